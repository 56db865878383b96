package api_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const (
	uploadCSV = "as_of,expiry,future_price,strike,iv\n2026-01-05,2026-11-13,68.4,60,30.5\n2026-01-05,2026-11-13,68.4,68,29\n2026-01-05,2026-11-13,68.4,76,28\n"

	uploadJSON = `{"as_of": "2026-01-05", "quotes": [
		{"expiry": "2026-11-13", "future_price": 68.4, "strike": 60, "implied_vol": 0.305},
		{"expiry": "2026-11-13", "future_price": 68.4, "strike": 68, "implied_vol": 0.29},
		{"expiry": "2026-11-13", "future_price": 68.4, "strike": 76, "implied_vol": 0.28}]}`
)

// postForm sends name, value pairs to /calibrate; a name with a dot is a file's.
func (s *service) postForm(query string, pairs ...string) reply {
	s.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for pair := range slices.Chunk(pairs, 2) { // writing to a buffer cannot fail
		if strings.Contains(pair[0], ".") {
			part, _ := form.CreateFormFile("upload", pair[0])
			_, _ = io.WriteString(part, pair[1])
		} else {
			_ = form.WriteField(pair[0], pair[1])
		}
	}
	form.Close()
	return s.send(http.MethodPost, "/calibrate"+query, body.Bytes(), "Content-Type", form.FormDataContentType())
}

func TestEveryWayOfSendingAChain(t *testing.T) {
	s := newService(t, options{})
	want := obj{"params.eta_bar": s.post("/calibrate?underlying=CL", uploadJSON).ok().num("params.eta_bar"), "as_of": "2026-01-05"}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(uploadJSON)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, uploadCSV)
	w.Close()
	for _, body := range []string{uploadCSV, strings.ReplaceAll(uploadCSV, "\n", ""), packed.String(), "\ufeff" + uploadJSON, wide} {
		s.send(http.MethodPost, "/calibrate?underlying=CL", body).ok().expect(want)
		s.postForm("", "chain.dat", body, "underlying", "CL", "rate", "").ok().expect(want)
	}
	s.postForm("?underlying=NG", "underlying", "CL", "file", uploadCSV).ok().expect(obj{"underlying": "NG"})
}

func TestTheAnswerSaysHowTheFileWasRead(t *testing.T) {
	s := newService(t, options{})
	account := obj{"file.delimiter": "comma", "file.columns.4.field": "implied_vol", "file.columns.4.form": "decimal_point, vol_percent",
		"file.skipped.0.text": "Desk marks", "as_of": "2026-01-06"}
	if r := s.send(http.MethodPost, "/calibrate?underlying=CL&as_of=2026-01-06", "Desk marks\n"+uploadCSV).ok().expect(account); !r.warns("as_of_overridden") {
		t.Error("no warning that as_of differs from the file's")
	}
	s.get("/calibrations/CL").ok().expect(account)
}

func TestUploadsThatAreRefused(t *testing.T) {
	s := newService(t, options{})
	doubtful := strings.NewReplacer("2026-11-13", "11/12/2026").Replace(uploadCSV)
	s.postForm("?underlying=CL", "a.csv", doubtful).problem(422, "ambiguous_file").expect(obj{"pointer": "/date_order"})
	s.postForm("?underlying=CL", "a.csv", doubtful, "date_order", "dmy").ok().expect(obj{"slices.0.expiry": "2026-12-11"})
	s.postForm("", "underlying", "CL").problem(422, "invalid_input")
	s.postForm("?underlying=CL", "a.csv", uploadCSV, "b.csv", uploadCSV).problem(422, "invalid_input")
	s.postForm("?underlying=CL", "a.csv", uploadCSV, "rat", "0.05").problem(400, "unknown_field")
	s.postForm("?underlying=CL", "a.pdf", "%PDF-1.7").problem(415, "unsupported_media_type")
	s.send(http.MethodPost, "/calibrate?underlying=CL", uploadCSV, "Content-Type", "multipart/form-data").problem(400, "malformed")
}
