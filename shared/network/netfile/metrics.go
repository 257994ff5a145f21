package netfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

func metrics(node yamlfile.Node) (m network.Metrics) {
	fields := node.Fields("prometheus", "queries")
	if !node.Present() {
		return m
	}
	m.Prometheus, _ = uri(fields.Need("prometheus", "http://127.0.0.1:9090"))
	m.Queries = section(fields.Get("queries"), oneOf(network.AllMetrics()...), func(_ network.Metric, value yamlfile.Node) string {
		query, _ := parsed(parseQuery)(value.Required("give its PromQL"))
		return query
	})
	return m
}

// placeholderPattern leaves $1 to label_replace.
var placeholderPattern = regexp.MustCompile(`\$[A-Za-z]\w*`)

func parseQuery(text string) (string, error) {
	known := []string{network.SNSSAIPlaceholder, network.SlicePlaceholder, network.WindowPlaceholder}
	for _, placeholder := range placeholderPattern.FindAllString(text, -1) {
		if !slices.Contains(known, placeholder) {
			return "", fmt.Errorf("%.40s is not known: use %s", placeholder, strings.Join(known, ", "))
		}
	}
	return strings.TrimSpace(text), nil
}
