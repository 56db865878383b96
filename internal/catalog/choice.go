package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/spelling"
)

// Choice is the options that a calibration is asked to take. The zero value takes all that belong on a surface.
type Choice struct {
	// Product is nil if none was named.
	Product *Product
	// names are codes and kinds of series, in upper case.
	names []string
}

// Choose reads the settings product and series. Either may be empty. Series of one product imply it.
func (c *Catalog) Choose(root, series string) (choice Choice, err *fault.Error) {
	if root != "" {
		choice.Product, err = c.Product("product", root)
		if err != nil {
			return choice, err
		}
	}
	choice.names = strings.FieldsFunc(strings.ToUpper(series), func(r rune) bool { return r == ',' || r == ' ' })
	var owners []*Product
	for _, name := range choice.names {
		if slices.Contains([]Kind{Monthly, Weekly, ShortDated}, Kind(strings.ToLower(name))) {
			continue
		}
		s := c.series[name]
		switch {
		case s == nil:
			return choice, fault.Invalid("series", "series %s is not in the catalogue; the nearest is %s",
				fault.Quote(name), c.nearestSeries(name, choice.Product))
		case !s.Outright():
			return choice, s.NotOnSurface("series")
		case choice.Product != nil && s.Product != choice.Product:
			return choice, fault.Invalid("series", "series %s is of %s, but product is %s",
				name, s.Product.Root, choice.Product.Root)
		}
		owners = append(owners, s.Product)
	}
	if len(owners) == len(choice.names) && len(slices.Compact(owners)) == 1 {
		choice.Product = owners[0]
	}
	return choice, nil
}

// nearestSeries returns the code that was likeliest meant. The product may be nil.
func (c *Catalog) nearestSeries(name string, p *Product) string {
	codes := slices.Sorted(maps.Keys(c.series))
	if p != nil && len(p.Series) > 0 {
		codes = slices.DeleteFunc(codes, func(code string) bool { return c.series[code].Product != p })
	}
	if i := slices.IndexFunc(codes, func(code string) bool { return c.series[code].Bulletin == name }); i >= 0 {
		return codes[i]
	}
	return spelling.Nearest(name, codes)
}

// NotOnSurface is the error for calibrating a series that is not outright.
func (s *Series) NotOnSurface(field string) *fault.Error {
	return fault.New(fault.Unsupported, field,
		"%s is a series of %s options, which are not fitted to the surface of %s",
		s.Code, s.Kind, s.Product.Root)
}

// Has reports whether the choice takes a series.
func (c Choice) Has(s *Series) bool {
	named := slices.Contains(c.names, s.Code) || slices.Contains(c.names, strings.ToUpper(string(s.Kind)))
	return s.Outright() && (c.Product == nil || c.Product == s.Product) && (named || len(c.names) == 0)
}

// Series returns those that the choice takes of its product, in the catalogue's order.
func (c Choice) Series() []*Series {
	return slices.DeleteFunc(slices.Clone(c.Product.Series), func(s *Series) bool { return !c.Has(s) })
}

// Of returns the series setting that makes the same choice within one product.
func (c Choice) Of(p *Product) string {
	if len(c.names) == 0 {
		return ""
	}
	var codes []string
	for _, s := range (Choice{p, c.names}).Series() {
		codes = append(codes, s.Code)
	}
	return strings.Join(codes, ",")
}
