package requestlog

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/supis"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
)

const maxPartBytes = 4000

func describeRequest(r *http.Request, body *sample) string {
	path := r.URL.EscapedPath()
	// The path of a partner's callback holds its secret.
	if relay, _, _ := strings.Cut(catalog.Relay.Path, "{"); strings.Contains(path, relay) {
		path = relay + "..."
	}
	parts := []string{r.Method, path}
	if ofCore(r) {
		parts = append(parts, describeQuery(r.URL.RawQuery), describeBody(body))
	}
	return oneLine(parts...)
}

func describeAnswer(r *http.Request, answer *recorder) string {
	status := strconv.Itoa(answer.status)
	if answer.status >= http.StatusBadRequest {
		problem := gjson.ParseBytes(answer.body.start.Bytes())
		return oneLine(status, problem.Get("cause").Str, problem.Get("detail").Str)
	}
	if ofCore(r) {
		return oneLine(status, describeBody(&answer.body))
	}
	return status
}

func describeQuery(raw string) string {
	var params []string
	previous := ""
	for field := range strings.SplitSeq(raw, "&") {
		if text, err := url.QueryUnescape(field); err == nil {
			field = text
		}
		name, value, _ := strings.Cut(strings.TrimPrefix(field, "slice-info-request-for-"), "=")
		if strings.IndexAny(value, "{[") == 0 && shallow(value) && gjson.Valid(value) {
			value = readable(gjson.Parse(value))
		}
		// In the bracket form, a parameter is named only before its first member.
		if param, members, bracketed := strings.Cut(name, "["); bracketed {
			name = strings.TrimPrefix(param, previous) + "." + strings.NewReplacer("][", ".", "]", "").Replace(members)
			previous = param
		}
		if name != "" {
			params = append(params, name+"="+value)
		}
	}
	return strings.Join(params, " ")
}

func describeBody(body *sample) string {
	text := body.start.String()
	switch {
	case body.size == 0:
		return ""
	case body.size > maxBodyBytes || !shallow(text) || !gjson.Valid(text):
		return fmt.Sprintf("(%d bytes)", body.size)
	}
	return strings.TrimSuffix(strings.TrimPrefix(readable(gjson.Parse(text)), "{"), "}")
}

// shallow bounds the work of readable, which reads a value again at each level.
func shallow(text string) bool {
	depth := 0
	for _, character := range text {
		switch character {
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
		if depth > sbi.MaxNesting {
			return false
		}
	}
	return true
}

// readable writes JSON with no quotes, and with S-NSSAIs, PLMNs and TAIs as the network file has them.
func readable(value gjson.Result) string {
	if value.IsArray() {
		return "[" + strings.Join(lists.Map(value.Array(), readable), ", ") + "]"
	}
	if !value.IsObject() {
		return value.String()
	}
	var names, members []string
	for name, member := range value.ForEach {
		names = append(names, name.Str)
		members = append(members, describeMember(name.Str, member))
	}
	slices.Sort(names)
	switch strings.Join(names, " ") {
	case "sst":
		return value.Get("sst").String()
	case "sd sst":
		return value.Get("sst").String() + "-" + value.Get("sd").String()
	case "mcc mnc":
		return value.Get("mcc").String() + "-" + value.Get("mnc").String()
	case "plmnId tac":
		return readable(value.Get("plmnId")) + "-" + value.Get("tac").String()
	}
	return "{" + strings.Join(members, " ") + "}"
}

// describeMember never shows a SUPI whole. Its last four characters tell one test UE from another.
func describeMember(name string, value gjson.Result) string {
	switch {
	case strings.EqualFold(name, "supi"):
		return name + "=" + supis.Masked(value.String())
	case name == "acuFailureList":
		var failures []string
		for ue, list := range value.ForEach {
			failures = append(failures, supis.Masked(ue.Str)+"="+readable(list))
		}
		return name + "={" + strings.Join(failures, " ") + "}"
	}
	return name + "=" + readable(value)
}

func oneLine(parts ...string) string {
	text := strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
	text = supis.MaskedIn(text)
	text = strings.ReplaceAll(text, "->", `-\>`) // only the answer follows an arrow
	if len(text) > maxPartBytes {
		return strings.ToValidUTF8(text[:maxPartBytes], "") + "..."
	}
	return text
}
