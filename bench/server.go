package main

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"syscall"
	"time"

	"github.com/go-json-experiment/json"
)

// server is a running futvol with its default store and logging.
type server struct {
	cmd *exec.Cmd
	url string
}

// with runs do against a fresh server that is confined to its first few cores.
func (b *bench) with(cores int, do func(*server)) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	address := listener.Addr().String()
	check(listener.Close())
	dir := must(os.MkdirTemp(b.dir, "run"))
	logFile := must(os.Create(dir + "/log"))
	defer logFile.Close()

	s := &server{exec.Command("taskset", "--cpu-list", fmt.Sprintf("0-%d", cores-1), b.path("server"), "--listen", address), "http://" + address}
	s.cmd.Dir, s.cmd.Stderr = dir, logFile
	check(s.cmd.Start())
	defer func() {
		_ = s.cmd.Process.Signal(syscall.SIGTERM) // it may have died already
		_ = s.cmd.Wait()
	}()
	for range 200 {
		if connection, err := net.Dial("tcp", address); err == nil {
			check(connection.Close())
			do(s)
			return
		}
		time.Sleep(25 * time.Millisecond)
	}
	panic("the server did not start")
}

// post leaves the whole answer in answer.
func (s *server) post(target string, body []byte, answer *bytes.Buffer) error {
	response, err := http.Post(s.url+target, "", bytes.NewReader(body))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer.Reset()
	if _, err := answer.ReadFrom(response.Body); err != nil || response.StatusCode == http.StatusOK {
		return err
	}
	return fmt.Errorf("%s: status %d: %s", target, response.StatusCode, answer)
}

// answer holds the parts of any answer that the benchmarks read.
type answer struct {
	raw     []byte
	Results []struct {
		Price float64 `json:"price"`
	} `json:"results"`
	Total  *struct{} `json:"total"`
	AsOf   string    `json:"as_of"`
	Params any       `json:"params"`
	Slices []struct {
		Expiry       string  `json:"expiry"`
		FuturePrice  float64 `json:"future_price"`
		TimeToExpiry float64 `json:"time_to_expiry"`
		ATMVol       float64 `json:"atm_vol"`
		SurfaceRMSE  float64 `json:"surface_rmse"`
	} `json:"slices"`
	Residuals []struct {
		Expiry      string  `json:"expiry"`
		Type        string  `json:"type"`
		FuturePrice float64 `json:"future_price"`
		Strike      float64 `json:"strike"`
		SurfaceVol  float64 `json:"surface_vol"`
	} `json:"residuals"`
}

func (a answer) prices() []float64 {
	prices := make([]float64, len(a.Results))
	for i, r := range a.Results {
		prices[i] = r.Price
	}
	return prices
}

// time returns the nanoseconds from sending a request to holding its whole answer, and that answer.
func (s *server) time(target string, body []byte) (float64, answer) {
	var buffer bytes.Buffer
	took := best(func() { check(s.post(target, body, &buffer)) })
	a := answer{raw: buffer.Bytes()}
	check(json.Unmarshal(a.raw, &a))
	if a.Results != nil && a.Total == nil {
		panic(fmt.Sprintf("an option failed: %.300s", a.raw))
	}
	return took, a
}

// peak returns the server's greatest resident memory so far, in MiB.
func (s *server) peak() float64 {
	return figure(`VmHWM:\s*(\d+)`, string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))))) / 1024
}

func figure(pattern, text string) float64 {
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		panic(fmt.Sprintf("no %s in %s", pattern, text))
	}
	return must(strconv.ParseFloat(match[1], 64))
}
