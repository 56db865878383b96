package api_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/store"
	"github.com/futvol/futvol/internal/testkit"
)

// These benchmarks are for profiling. The published figures come from bench/.

type discard struct{ *httptest.ResponseRecorder }

func (discard) Write(p []byte) (int, error) { return len(p), nil }

func benchmarkPost(b *testing.B, s *service, target string, body []byte) {
	b.ReportAllocs()
	for b.Loop() {
		w := discard{httptest.NewRecorder()}
		if s.router.ServeHTTP(w, httptest.NewRequest(http.MethodPost, target, bytes.NewReader(body))); w.Code != http.StatusOK {
			b.Fatal(w.Code)
		}
		s.logs.TakeAll()
	}
}

func largeBatch(count int, settings string) []byte {
	body := []byte(`{"as_of":"2026-01-05","rate":0.04,` + settings + `"options":[`)
	for i := range count {
		body = fmt.Appendf(body, `{"type":"put","strike":%.2f,"expiry":"2027-%02d-%02d","future_price":70,"vol":0.%d},`, 40+float64(i%997)/13, 1+i%12, 1+i%23, 1500+i%6000)
	}
	return append(body[:len(body)-1], "]}"...)
}

func BenchmarkPrice(b *testing.B) {
	for _, count := range []int{1, 10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) { benchmarkPost(b, newService(b, options{}), "/price", largeBatch(count, "")) })
	}
	b.Run("americans", func(b *testing.B) {
		benchmarkPost(b, newService(b, options{}), "/price", largeBatch(10_000, `"style":"american","greeks":false,`))
	})
}

func BenchmarkPriceFromACalibration(b *testing.B) {
	s := newService(b, options{})
	s.send("POST", "/calibrate?underlying=X&rate=0.04&style=european", futvol.SampleChain).ok()
	body := []byte(`"options":[`)
	for i := range 10_000 {
		body = fmt.Appendf(body, `{"type":"put","strike":%.2f,"expiry":"2026-%02d-%02d"},`, 60+float64(i%997)/60, 6+i%6, 1+i%9)
	}
	for _, model := range []string{"surface", "multiscale"} {
		request := fmt.Appendf(nil, `{"underlying":"X","model":%q,%s]}`, model, body[:len(body)-1])
		b.Run(model, func(b *testing.B) { benchmarkPost(b, s, "/price", request) })
	}
}

func BenchmarkCalibrate(b *testing.B) {
	file, err := store.Open(b.Context(), filepath.Join(b.TempDir(), "futvol.db"), 0)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	benchmarkPost(b, newService(b, options{store: file}), "/calibrate?underlying=CL&rate=0.0155&style=american",
		testkit.ChainFile(b, "wti_2020-02-10"))
}
