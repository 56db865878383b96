package api_test

import (
	"fmt"
	"strings"
	"testing"
)

func (r reply) says(words string) {
	r.t.Helper()
	if !strings.Contains(r.str("detail"), words) {
		r.t.Errorf("%q lacks %q", r.str("detail"), words)
	}
}

func TestBadJSONIsExplained(t *testing.T) {
	s := newService(t, options{})
	for body, words := range map[string]string{
		`{"rate":NaN}`:                 "NaN is not a JSON number",
		`{"rate": nan}`:                "nan is not a JSON number",
		`{"rate":-Infinity}`:           "-Infinity is not a JSON number",
		`{"rate":None}`:                "None is not a JSON value",
		`{"rate":.5}`:                  `".5" is not a number`,
		`{"rate":5.}`:                  `"5." is not a number`,
		`{"rate":5%}`:                  `"5%" is not a number`,
		`{"rate":1/20}`:                `"1/20" is not a number`,
		`{"rate":0,}`:                  "comma comes after the last",
		`{"rate":0 "as_of":null}`:      "missing comma",
		`{"rate":}`:                    "missing comma, colon or value",
		`{rate:0}`:                     `"rate" needs double quotes`,
		`{'rate':0}`:                   "double quotes, not '",
		`{“rate”:0}`:                   "double quotes, not “",
		"{\"underlying\":\"caf\xe9\"}": "0xe9 is not UTF-8",
		"{\"underlying\":\"CL\n}":      "closing quote",
		`{"underlying":"C:\data"}`:     "bad escape",
		"{\"rate\":0,\n  // r\n}":      "(line 2, column 3): JSON has no comments",
		`{"rate":0} // r`:              "no comments",
		"// desk\n{\"rate\":0}":        "no comments",
		"# a\r\n# b\r\n{\n\"rate\":0}": "no comments",
		"\ufeff/* a*\n*/{\"rate\":0}":  "no comments",
		"```json\n{\"rate\":0}\n```":   "Markdown",

		`{"rate":` + strings.Repeat("[", 10_001): "nested too deeply",
	} {
		for _, route := range []string{"/price", "/calibrate"} {
			s.send("POST", route, body).problem(400, "malformed").says(words)
		}
	}
	s.send("POST", "/price", `{"options":[{"vol":NaN}]}`).expect(obj{"pointer": "/options/0/vol"}).says("NaN")
}

func TestACommentAboveATableIsATitle(t *testing.T) {
	s := newService(t, options{})
	for _, title := range []string{"# desk marks\n", "// desk\n{marks}\n", "# {\"source\": \"desk\"}\n"} {
		s.send("POST", "/calibrate?underlying=CL", title+uploadCSV).ok().expect(obj{"quotes.used": 3})
	}
}

func TestAnEmptyUploadIsCalledEmpty(t *testing.T) {
	s := newService(t, options{})
	for _, body := range []string{"", gzipped("")} {
		s.send("POST", "/calibrate?underlying=CL", body).problem(400, "malformed").says("empty; send CSV")
	}
	s.send("POST", "/calibrate?underlying=CL", "\r\n").problem(422, "unreadable_file").says("the file is empty")
	s.postForm("?underlying=CL", "cl.csv", "").problem(422, "invalid_input").says(`"cl.csv", is empty`)
}

func TestOnlyCloseNamesAreSuggested(t *testing.T) {
	s := newService(t, options{})
	for _, c := range []struct {
		route, body string
		suggestions map[string]string
	}{
		{"/price", `{"options":[{%q:1}]}`, map[string]string{
			"strik": "strike", "stirke": "strike", "tpye": "type", "strike_price": "strike", "option_type": "type",
			"futurePrice": "future_price", "futures_price": "future_price", "expiration_date": "expiry",
			"volatility": "vol", "isin": "", "multiplier": "", "volume": "",
			"bid": "", "price": "", "date": "", "": "",
		}},
		{"/price", `{%q:1}`, map[string]string{
			"symbol": "underlying", "date": "as_of", "option": "options", "multiplier": "",
		}},
		{"/calibrate", `{"quotes":[{%q:1}]}`, map[string]string{
			"iv": "implied_vol", "option_price": "price", "ask_price": "ask", "isin": "", "bid_size": "",
		}},
	} {
		for name, want := range c.suggestions {
			words := fmt.Sprintf("the nearest known name is %q", want)
			if want == "" {
				words = "; the known names are "
			}
			s.send("POST", c.route, fmt.Sprintf(c.body, name)).problem(400, "unknown_field").says(words)
		}
	}
}
