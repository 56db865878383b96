package chain

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/numeric/black"
)

// field is what a column holds. The order matters: the methods below test ranges.
type field uint8

const (
	ignored field = iota
	asOf
	expiry
	futureExpiry
	symbol
	futureOrSymbol // "Underlying": its cells decide
	futurePrice
	strike
	right // from here on, each side of a row has its own
	price
	last
	bid
	ask
	impliedVol
	bidVol
	askVol
	volOrVolume // "Vol": its neighbours and cells decide
	volume
	openInterest
	fieldCount
)

func (f field) isDate() bool    { return asOf <= f && f <= futureExpiry }
func (f field) isPremium() bool { return price <= f && f <= ask }
func (f field) isVol() bool     { return impliedVol <= f && f <= askVol }
func (f field) isValue() bool   { return price <= f && f <= volOrVolume }
func (f field) isCount() bool   { return f >= volume }
func (f field) String() string  { return vocabulary[f].name }

// vocabulary gives each field's name, and its usual headings as squeeze leaves them.
// Where two columns claim a field, the earlier heading wins.
var vocabulary = [fieldCount]struct{ name, headings string }{
	ignored: {"ignore", ""},
	asOf: {"as_of", `asof asofdate valuationdate valdate tradedate businessdate busdate bizdt quotedate pricingdate
		pricedate cobdate cob datadate settledate settlementdate date`},
	expiry: {"expiry", `expiry optionexpiry optionexpirydate optionexpiration optionexpirationdate optexpiry optexp
		expirydate expirationdate expiration expdate expiredate expires exp exdate maturitydate maturity`},
	futureExpiry: {"future_expiry", `futureexpiry futureexpirydate futureexpiration futureexpirationdate futureexp
		futureexpdate futurematurity futurematuritydate futurelasttradedate futureltd`},
	symbol: {"symbol", `futuresymbol futureticker root rootsymbol productcode product commodity ticker symbol
		contract`},
	futureOrSymbol: {"future_or_symbol", "future"},
	futurePrice: {"future_price", `futureprice futuresettle futuresettlement futuresettleprice futuresettlementprice
		futurepx futureclose futuremid futurelast futurelastprice f`},
	strike: {"strike", "strike strikeprice strikepx strikes exerciseprice strk k"},
	right: {"type", `putcall callput putorcall callorput putcallindicator putcallflag cp pc cpflag optiontype opttype
		right optionright type`},
	price: {"price", `settle settlement settleprice settlementprice settlepx sett settprice pxsettle optionsettle
		optionprice price px mid midprice midpoint mark markprice close closeprice closingprice`},
	last: {"last", "last lastprice lastsale lasttrade lasttradeprice lastpx pxlast latest"},
	bid:  {"bid", "bid bidprice bidpx bestbid pxbid"},
	ask:  {"ask", "ask askprice askpx bestask pxask offer offerprice bestoffer"},
	impliedVol: {"implied_vol", `impliedvol impliedvolatility iv impvol implvol implvolatility ivol settlevol midiv
		ivmid midvol volatility sigma`},
	bidVol:       {"bid_vol", "bidiv ivbid bidimpliedvol bidvolatility"},
	askVol:       {"ask_vol", "askiv ivask askimpliedvol askvolatility"},
	volOrVolume:  {"vol_or_volume", "vol"},
	volume:       {"volume", "volume totalvolume tradedvolume estvolume estimatedvolume estvol volm"},
	openInterest: {"open_interest", "openinterest openint oi priordayoi prioroi"},
}

// meaning is what a heading says of its column.
type meaning struct {
	field
	side black.Right // 0 if it serves both
	rank int         // lower wins; 0 is a heading that the client named
}

// doubtful ranks headings that mean the price only when no other column does: "Premium" is often
// money a contract, and a bare "Calls" the option's symbol.
const doubtful = 100

// monthHeadings name the option's contract month. That gives its expiry if there is a product, and no date does.
var (
	monthHeadings = strings.Fields("month contractmonth optionmonth expirymonth monthyear mmy strip")
	contractMonth = meaning{field: expiry, rank: doubtful - 1}
)

// meanings is the vocabulary by heading.
var meanings = func() map[string]meaning {
	m := map[string]meaning{}
	for f, v := range vocabulary {
		for i, heading := range strings.Fields(v.headings) {
			m[heading] = meaning{field: field(f), rank: i + 1}
		}
	}
	m["premium"], m["optionpremium"] = meaning{field: price, rank: doubtful}, meaning{field: price, rank: doubtful}
	return m
}()

var (
	// decoration is a unit in brackets, or the .1 that data frames add to a repeated heading.
	decoration = regexp.MustCompile(`\(.*\)|\[.*\]|\.1$`)
	// notAUnit is a note in brackets that changes what the column is.
	notAUnit = regexp.MustCompile(`[(\[].*(prior|prev|change|chg|days|contract|lot)`)
	// futureWord is any of the names of the future that begin a heading.
	futureWord = regexp.MustCompile(`^(underlyingfutures?|underlying|underlier|futures?|forward|fwd|fut|undl?)`)
)

// squeeze reduces a heading to its letters and digits, in lower case.
func squeeze(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// meaningOf looks a heading up among those that the client named, and then in the vocabulary.
func (t *table) meaningOf(heading string) meaning {
	if heading == "" || len(heading) > 80 { // so long a text is a note
		return meaning{}
	}
	heading = strings.ToLower(heading)
	if m, ok := t.named[heading]; ok {
		return m
	}
	if t.months && slices.Contains(monthHeadings, squeeze(heading)) {
		return contractMonth
	}
	m := usualMeaning(squeeze(heading))
	if m.field == ignored && !notAUnit.MatchString(heading) {
		m = usualMeaning(squeeze(decoration.ReplaceAllString(heading, "")))
	}
	if t.options.BidAskAreVols && (m.field == bid || m.field == ask) {
		m.field += bidVol - bid
	}
	return m
}

// usualMeaning looks up a squeezed heading, which may begin or end with its side, as in callbid or bidc.
func usualMeaning(key string) meaning {
	key = futureWord.ReplaceAllString(strings.TrimSuffix(strings.TrimSuffix(key, "pct"), "percent"), "future")
	if m, ok := meanings[key]; ok {
		return m
	}
	for _, word := range []string{"calls", "call", "puts", "put", "c", "p"} {
		side := parseRight(word)
		if key == word && len(word) > 1 {
			return meaning{price, side, doubtful + 1}
		}
		for _, rest := range []string{strings.TrimPrefix(key, word), strings.TrimSuffix(key, word)} {
			if m := meanings[rest]; m.field > right || m.field == strike && len(word) > 1 {
				m.side = side
				return m
			}
		}
	}
	return meaning{}
}

// parseRight reads call or put, and returns 0 for anything else.
func parseRight(cell string) black.Right {
	switch strings.ToLower(strings.Trim(cell, "'.")) {
	case "call", "c", "calls", "ce", "call option":
		return black.Call
	case "put", "p", "puts", "pe", "put option":
		return black.Put
	}
	return 0
}

// parseColumns reads the columns setting into meanings by lower-case heading, or by "#3" for the third column.
func parseColumns(setting string) (map[string]meaning, error) {
	named := map[string]meaning{}
	if setting == "" {
		return named, nil
	}
	var names []string
	for _, v := range vocabulary {
		names = append(names, v.name)
	}
	for pair := range strings.SplitSeq(setting, ",") {
		pair = strings.ToLower(pair)
		colon := strings.LastIndexByte(pair, ':')
		name := strings.TrimSpace(pair[colon+1:])
		var m meaning
		if side, rest, _ := strings.Cut(name, "_"); parseRight(side) != 0 {
			m.side, name = parseRight(side), rest
		}
		i := slices.Index(names, name)
		if colon < 1 || i < 0 || m.side != 0 && field(i) <= right {
			names = slices.DeleteFunc(names, func(n string) bool { return strings.Contains(n, "_or_") })
			return nil, fault.Invalid("columns", "columns: %s is not heading:field; the fields are %s, "+
				"and those from price on may begin call_ or put_", fault.Quote(pair), strings.Join(names, ", "))
		}
		m.field = field(i)
		named[strings.TrimSpace(pair[:colon])] = m
	}
	return named, nil
}
