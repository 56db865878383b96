package main

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// bulletins times POST /calibrations on one core and two, and at ten times the size.
func (b *bench) bulletins() {
	path := fmt.Sprint("/calibrations?rate=", b.chain.rate)
	run := func(cores int, file []byte, flags ...string) (took, peak float64, fits any) {
		b.with(cores, func(s service) {
			var got answer
			took, got = s.time(path, file)
			if bytes.Contains(got.raw, []byte(`"error"`)) {
				panic(fmt.Sprintf("a product failed: %.2000s", got.raw))
			}
			peak, fits = s.peak(), got.Calibrations
		}, flags...)
		return took, peak, fits
	}
	table("Work", "One core", "Two cores", "Ratio", "Same answer")
	speedUp("A whole bulletin, stored", func(cores int) (float64, any) {
		took, _, fits := run(cores, b.chain.bulletin)
		return took, fits
	})
	table("Ten times the products, on two cores", "Time", "Ten times", "Ratio", "Peak memory", "Ten times")
	var took, peak [2]float64
	for i, products := range []int{3, 30} {
		file, catalogue := copiesOfCrude(string(b.chain.bulletin), products)
		check(os.WriteFile(b.path("catalog.yaml"), catalogue, 0o600))
		took[i], peak[i], _ = run(2, file, "--catalog", b.path("catalog.yaml"))
	}
	growthRow("A bulletin of three products like WTI", took, peak)
}

const crudeEntry = `
  - {root: %[1]s, name: Crude, exchange: NYMEX, currency: USD, unit: USD/bbl, point_value: 1000, tick: 0.01,
     calendar: US, close: "13:30 America/Chicago", months: {all: 132}, last_day: [day 25 of M-1, preceding, back 3],
     bulletin: {code: %[1]s, words: [crude]},
     series: [{code: O%[1]s, bulletin: O%[1]s, style: american, tick: 0.01, bulletin_divisor: 100,
       months: {all: 36, MZ: 120}, last_day: [future, back 3]}]}`

// copiesOfCrude returns a bulletin with WTI's futures and monthly options under many codes, and their catalogue.
func copiesOfCrude(bulletin string, count int) (file, catalogue []byte) {
	lines := strings.SplitAfterN(bulletin, "\n", 4)
	file, catalogue = []byte(strings.Join(lines[:3], "")), []byte("products:")
	sections := regexp.MustCompile(`(?ms)^(CL|LO)( .*?^TOTAL +\d.*?\n)`).FindAllStringSubmatch(bulletin, -1)
	for i := range count {
		root := fmt.Sprintf("Y%c%c", 'A'+i/5, 'A'+i%5)
		catalogue = fmt.Appendf(catalogue, crudeEntry, root)
		for _, section := range sections {
			file = append(file, map[string]string{"CL": root, "LO": "O" + root}[section[1]]+section[2]...)
		}
	}
	return append(file, "*** END OF REPORT ***\n"...), catalogue
}
