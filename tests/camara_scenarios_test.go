package tests

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cucumber/godog"
	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/schemas"
)

const testDevice = "+15550100"

// camaraTester is the state of one scenario. It finds each operation's method in CAMARA's own definition.
type camaraTester struct {
	d deployment
	// hour gives each booking a window of its own.
	hour *int

	resource string
	header   []string
	query    url.Values
	body     []string
	// ids has those of what exists, by the name of their path parameter.
	ids    map[string]string
	answer harness.Answer
}

func holds(condition bool, format string, args ...any) error {
	if !condition {
		return fmt.Errorf(format, args...)
	}
	return nil
}

func (c *camaraTester) api() string { return strings.Split(c.resource, "/")[1] }

func (c *camaraTester) sent() gjson.Result { return gjson.Parse("{" + strings.Join(c.body, ",") + "}") }

func (c *camaraTester) window() string {
	*c.hour += 2
	return gjson.Get(booking("stadium", inHours(*c.hour), inHours(*c.hour+1)), "serviceTime").Raw
}

func (c *camaraTester) aNetwork() {
	*c.hour += 2
	c.ids["networkId"] = c.d.books("stadium", inHours(*c.hour), inHours(*c.hour+1)).Has(201).At("id")
}

func (c *camaraTester) anAccess() {
	c.aNetwork()
	c.ids["accessId"] = c.d.addsDevice(c.ids["networkId"], phone(testDevice)).Has(201).At("id")
}

func (c *camaraTester) send(operation string) error {
	for path, item := range schemas.CAMARA(c.api()).Paths.Map() {
		for method, declared := range item.Operations() {
			if declared.OperationID != operation || !strings.HasSuffix(c.resource, path) {
				continue
			}
			target := regexp.MustCompile(`\{\w+\}`).ReplaceAllStringFunc(c.resource, func(name string) string { return c.ids[strings.Trim(name, "{}")] })
			body := ""
			if c.body != nil {
				body = c.sent().Raw
			}
			// Each request has just the scope that its definition asks for.
			scope := (*declared.Security)[0]["openId"][0]
			c.answer = c.d.as(operatorToken("broadcaster", scope)).Call(method, target+"?"+c.query.Encode(), body, c.header...)
			return nil
		}
	}
	return fmt.Errorf("%s is no operation of %s", operation, c.resource)
}

func (c *camaraTester) eachItem(check func(gjson.Result) error) error {
	items := gjson.Parse(c.answer.Body)
	err := holds(items.IsArray() && len(items.Array()) > 0, "no items in %s", items)
	for _, item := range items.Array() {
		err = cmp.Or(err, check(item))
	}
	return err
}

func (c *camaraTester) requestSteps(s *godog.ScenarioContext) {
	setHeader := func(name, value string) { c.header = append(c.header, name, value) }
	setMember := func(name, value string) { c.body = append(c.body, `"`+name+`":`+value) }
	s.Step(`^an environment at "apiRoot"$`, c.anAccess) // so that no list is empty
	s.Step(`^the header "Authorization" is set to a valid access token$`, func() {})
	s.Step(`^the header "x-correlator" complies with`, func() { setHeader("x-correlator", uuid.NewString()) })
	s.Step(`^the header "(Content-Type)" is set to "(.*)"$`, setHeader)
	s.Step(`^the header "x-device" is set to`, func() { setHeader("x-device", `phonenumber="`+testDevice+`"`) })
	s.Step(`^the resource "(.*)"$`, func(path string) { c.resource = path })
	s.Step(`^an existing dedicated network$`, c.aNetwork)
	s.Step(`^(?:an existing network access|a valid device identifier)$`, c.anAccess)
	s.Step(`^an existing network profile$`, func() { c.ids["profileId"] = "live-video" })
	s.Step(`^the path parameter "(\w+)" is set to the ID`, func(name string) error { return holds(c.ids[name] != "", "no %s", name) })
	s.Step(`^the query parameter "networkId" is set to the ID`, func() {
		c.d.addsDevice(c.ids["networkId"], phone(testDevice)).Has(201)
		c.query.Set("networkId", c.ids["networkId"])
	})
	s.Step(`^the request body is set to a request body compliant with`, func() { c.body = []string{} })
	s.Step(`^the request body property "\$\.(networkId)" is set to the ID`, func(name string) { setMember(name, `"`+c.ids[name]+`"`) })
	s.Step(`^the request body property "\$\.profileId"`, func() { setMember("profileId", `"live-video"`) })
	s.Step(`^the request body property "\$\.serviceTime"`, func() { setMember("serviceTime", c.window()) })
	s.Step(`^the request body property "\$\.serviceArea\.areaType" is set to "(.*)"$`, func(kind string) { c.ids["areaType"] = kind })
	s.Step(`^the request body property "\$\.serviceArea\.areaName"`, func() {
		setMember("serviceArea", `{"areaType":"`+c.ids["areaType"]+`","areaName":"stadium"}`)
	})
	s.Step(`^the request body property "\$\.sink" is set`, func() { setMember("sink", `"`+c.ids["sink"]+`"`) })
	s.Step(`^the request body property "\$\.sinkCredential\.credentialType" is set to "(.*)"$`, func(kind string) {
		setMember("sinkCredential", `{"credentialType":"`+kind+`","accessToken":"t","accessTokenType":"bearer","accessTokenExpiresUtc":"2100-01-01T00:00:00Z"}`)
	})
	s.Step(`^the request "(\w+)" is sent$`, c.send)
}

func (c *camaraTester) answerSteps(s *godog.ScenarioContext) {
	equal := func(got, want string) error { return holds(got == want && got != "", "%q is not %q", got, want) }
	complies := func(name, body string) error { return schemas.CheckCAMARAType(c.api(), name, []byte(body)) }
	s.Step(`^the response status code is (\d+)$`, func(status int) error {
		return holds(c.answer.Status == status, "%d %s", c.answer.Status, c.answer.Body)
	})
	s.Step(`^the response header "(.*)" is "(.*)"$`, func(name, value string) error { return equal(c.answer.Header.Get(name), value) })
	s.Step(`^the response header "(x-correlator)" has the same value`, func(name string) error {
		return equal(c.answer.Header.Get(name), c.header[slices.Index(c.header, name)+1])
	})
	s.Step(`^the response header "Location" exists`, func() error { return equal(c.answer.Header.Get("Location"), c.d.URL+c.resource+"/"+c.answer.At("id")) })
	s.Step(`^the response body complies with the OAS schema at ".*/(\w+)"$`, func(name string) error { return complies(name, c.answer.Body) })
	s.Step(`^the response body is an array where each item complies with the OAS schema at ".*/(\w+)"$`, func(name string) error {
		return c.eachItem(func(item gjson.Result) error { return complies(name, item.Raw) })
	})
	s.Step(`^each item in the response array has property "(networkId)" equal`, func(name string) error {
		return c.eachItem(func(item gjson.Result) error { return equal(item.Get(name).Str, c.query.Get(name)) })
	})
	s.Step(`^each item in the response array has property "device"`, func() error {
		return c.eachItem(func(item gjson.Result) error { return equal(item.Get("device").Raw, phone(testDevice)) })
	})
	s.Step(`^each item in the response array has properties (.*)$`, func(names string) error {
		return c.eachItem(func(item gjson.Result) error {
			return holds(len(item.Get("["+strings.NewReplacer(`"`, "", " ", "").Replace(names)+"]").Array()) == strings.Count(names, ",")+1, "%s lacks one", item)
		})
	})
	s.Step(`^the response property "\$\.(\w+)" (?:has the same value as in|exists only if provided in) the request body`, func(name string) error {
		return equal(c.answer.At(name), c.sent().Get(name).String())
	})
	s.Step(`^the response property "\$\.device" contains the same`, func() error { return equal(c.answer.At("device"), phone(testDevice)) })
	s.Step(`^the response property "\$\.id" exists and is a valid UUID$`, func() error { return uuid.Validate(c.answer.At("id")) })
	s.Step(`^the response property "\$\.id" is equal to the path parameter "(\w+)"$`, func(name string) error { return equal(c.answer.At("id"), c.ids[name]) })
	s.Step(`^the response property "\$\.(\w+)" is "(.*)"$`, func(name, value string) error { return equal(c.answer.At(name), value) })
	s.Step(`^the response property "\$\.(\w+)" exists and is a non-empty array$`, func(name string) error { return holds(c.answer.At(name+".0") != "", "no %s", name) })
	s.Step(`^the response property "\$\.(\w+)" exists and is included in "\$\.(\w+)"$`, func(name, among string) error {
		return equal(c.answer.At(among+`.#(=="`+c.answer.At(name)+`")`), c.answer.At(name))
	})
}

func runCAMARAScenarios(t *testing.T, d deployment, sink string) {
	hour := 0
	var report strings.Builder
	status := godog.TestSuite{
		Options: &godog.Options{Format: "progress", Paths: []string{schemas.CAMARAFolder}, Strict: true, NoColors: true, Output: &report},
		ScenarioInitializer: func(s *godog.ScenarioContext) {
			tester := &camaraTester{d: d.as(operatorToken("broadcaster", verticalScopes)), hour: &hour, query: url.Values{}, ids: map[string]string{"sink": sink}}
			tester.requestSteps(s)
			tester.answerSteps(s)
		},
	}.Run()
	require.Zero(t, status, report.String())
	require.Contains(t, report.String(), "13 scenarios (13 passed)")
	d.as(operatorToken("nobody", verticalScopes)).Call("GET", catalog.ProfilesPath, "").Is(200, "[]")
}

func TestCAMARAsPublishedScenarios(t *testing.T) {
	schemas.RequireCAMARA(t)
	t.Parallel()
	for name, start := range map[string]func(*testing.T) *harness.Client{
		"serve": func(t *testing.T) *harness.Client { return harness.Serve(t, limited("{}"), keyFlags()...).Client },
		"stack": func(t *testing.T) *harness.Client { return rehearsal.Deploy(t, closedStack().Assembly(t)).Client },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "")
			// It speaks no TLS, so it takes no event.
			sink := strings.Replace(s.hook.URL, "http:", "https:", 1)
			s.Client = start(t)
			s.as(operatorToken("test", "admin")).puts(strings.Replace(s.network, "maxLeases: 4", "maxLeases: 50", 1), "?force=true").Has(200)
			runCAMARAScenarios(t, s.deployment, sink)
		})
	}
}
