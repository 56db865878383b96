package deploy

import (
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/testkit/shared"
)

type rule struct {
	Alert, Expr string
	Annotations map[string]string
}

func rules(t *testing.T, path string) (all []rule) {
	t.Helper()
	var file struct{ Groups []struct{ Rules []rule } }
	readYAML(t, path, &file)
	for _, group := range file.Groups {
		all = append(all, group.Rules...)
	}
	if len(all) == 0 {
		t.Fatalf("%s has no rules", path)
	}
	return all
}

func TestPromtool(t *testing.T) {
	shared.Tool(t, "promtool")
	t.Parallel()
	files(t, "prometheus")
	run(t, "promtool", "check", "config", "--syntax-only", "prometheus/prometheus.yml", "prometheus/kubernetes.yml")
	run(t, "promtool", "check", "rules", "--lint-fatal", "prometheus/records.yml", "prometheus/alerts.yml")
	run(t, "promtool", append([]string{"test", "rules"}, files(t, "prometheus/tests")...)...)
}

func TestEachAlertIsTestedFiringAndQuiet(t *testing.T) {
	firing, quiet := map[string]bool{}, map[string]bool{}
	for _, path := range files(t, "prometheus/tests") {
		var file struct {
			Tests []struct {
				Checks []struct {
					Name     string `yaml:"alertname"`
					Expected []any  `yaml:"exp_alerts"`
				} `yaml:"alert_rule_test"`
			}
		}
		readYAML(t, path, &file)
		for _, test := range file.Tests {
			for _, check := range test.Checks {
				if len(check.Expected) > 0 {
					firing[check.Name] = true
				} else {
					quiet[check.Name] = true
				}
			}
		}
	}
	for _, r := range rules(t, "prometheus/alerts.yml") {
		if !firing[r.Alert] || !quiet[r.Alert] {
			t.Errorf("%s: tested firing %t, tested quiet %t", r.Alert, firing[r.Alert], quiet[r.Alert])
		}
	}
}

func TestEachAlertHasARunbook(t *testing.T) {
	page := read(t, "../docs/operations.md")
	for _, r := range rules(t, "prometheus/alerts.yml") {
		if want := "docs/operations.md#" + strings.ToLower(r.Alert); r.Annotations["runbook"] != want {
			t.Errorf("%s: the runbook is %q, want %q", r.Alert, r.Annotations["runbook"], want)
		}
		if !strings.Contains(page, "\n### "+r.Alert+"\n") {
			t.Errorf("docs/operations.md has no heading %s", r.Alert)
		}
	}
}
