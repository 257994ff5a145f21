package rehearsal

import (
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/aws/aws-lambda-go/events"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	defaultRoute   = "$default"
	maxPayload     = 6 << 20
	maxRequestHead = 10240
)

type route struct {
	key     string
	pattern *regexp.Regexp
	// target is nil if API Gateway may not invoke it.
	target *function
}

func (s *Stack) createRoute(_ string, properties gjson.Result) {
	r := route{key: properties.Get("RouteKey").Str}
	r.pattern = regexp.MustCompile("^" + regexp.MustCompile(`\\\{\w+\\\}`).ReplaceAllString(regexp.QuoteMeta(r.key), "[^/]+") + "$")
	integration := s.resources[strings.TrimPrefix(s.resolve(properties.Get("Target")), "integrations/")].Get("Properties")
	target := s.resolve(integration.Get("IntegrationUri"))
	_, routePath, _ := strings.Cut(r.key, " ")
	s.each("AWS::Lambda::Permission", func(_ string, permission gjson.Result) {
		permitted := s.resolve(permission.Get("FunctionName")) == target && strings.HasSuffix(s.resolve(permission.Get("SourceArn")), ":api/*/*"+routePath)
		if permitted && integration.Get("PayloadFormatVersion").Str == "2.0" {
			r.target = s.functions[target]
		}
	})
	s.routes = append(s.routes, r)
	// A literal segment wins over a variable.
	slices.SortFunc(s.routes, func(a, b route) int { return strings.Count(a.key, "{") - strings.Count(b.key, "{") })
}

// serveAPI is API Gateway with payload format 2.0, and its own errors.
func (s *Stack) serveAPI(w http.ResponseWriter, r *http.Request) {
	at := slices.IndexFunc(s.routes, func(candidate route) bool { return candidate.pattern.MatchString(r.Method + " " + r.URL.EscapedPath()) })
	if at < 0 {
		at = slices.IndexFunc(s.routes, func(candidate route) bool { return candidate.key == defaultRoute })
	}
	body, err := io.ReadAll(r.Body)
	if at < 0 || err != nil {
		http.Error(w, `{"message":"Not Found"}`, http.StatusNotFound)
		return
	}
	event, head := eventOf(r, s.routes[at].key, body)
	if len(event) > maxPayload || head > maxRequestHead {
		http.Error(w, `{"message":"Request Entity Too Large"}`, http.StatusRequestEntityTooLarge)
		return
	}
	var result []byte
	if target := s.routes[at].target; target != nil {
		result, _ = target.invoke(event) // a failure is noted, and leaves nothing to decode
	}
	var answer events.APIGatewayV2HTTPResponse
	if len(result) > maxPayload || json.Unmarshal(result, &answer) != nil {
		http.Error(w, `{"message":"Internal Server Error"}`, http.StatusInternalServerError)
		return
	}
	for name, value := range answer.Headers {
		if strings.EqualFold(name, "WWW-Authenticate") {
			name = "x-amzn-Remapped-" + name
		}
		w.Header().Set(name, value)
	}
	if w.WriteHeader(answer.StatusCode); answer.IsBase64Encoded {
		answer.Body = string(testkit.Must(base64.StdEncoding.DecodeString(answer.Body)))
	}
	_, _ = io.WriteString(w, answer.Body)
}

var textType = regexp.MustCompile(`^text/|json|yaml|xml`)

func eventOf(r *http.Request, routeKey string, body []byte) (text []byte, headBytes int) {
	event := events.APIGatewayV2HTTPRequest{
		Version: "2.0", RouteKey: routeKey, RawPath: r.URL.Path, RawQueryString: r.URL.RawQuery, Body: string(body),
		Headers: map[string]string{"host": r.Host},
	}
	event.RequestContext.RequestID, event.RequestContext.DomainName = "rehearsal", r.Host
	event.RequestContext.HTTP.Method, event.RequestContext.HTTP.SourceIP = r.Method, "127.0.0.1"
	for name, values := range r.Header {
		event.Headers[strings.ToLower(name)] = strings.Join(values, ",")
		headBytes += len(name) + len(event.Headers[strings.ToLower(name)])
	}
	// The type alone decides. Bytes that are no text are damaged on their way into the event.
	if len(body) > 0 && !textType.MatchString(r.Header.Get("Content-Type")) {
		event.Body, event.IsBase64Encoded = base64.StdEncoding.EncodeToString(body), true
	}
	return testkit.Must(json.Marshal(event)), headBytes + len(r.RequestURI)
}
