package harness

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/schemas"
)

// Client calls a deployment over h2c, and checks every answer against its schema.
type Client struct {
	*http.Client
	URL string
	// Token goes with every request that has no Authorization of its own.
	Token string
	// Insists has Call repeat a request after a 503 with Retry-After, as an NF does. On a slow machine the
	// server may work on one large document for longer than another request waits for its turn.
	Insists bool

	t testing.TB
}

// NewClient returns a client of the API root.
func NewClient(t testing.TB, root string) *Client {
	protocols := new(http.Protocols)
	protocols.SetUnencryptedHTTP2(true)
	c := &Client{URL: root, t: t, Client: &http.Client{Timeout: Patience, Transport: &http.Transport{Protocols: protocols}}}
	t.Cleanup(c.CloseIdleConnections)
	return c
}

// Host returns the host and port of the API root.
func (c *Client) Host() string { return c.URL[strings.LastIndex(c.URL, "/")+1:] }

// Answer is a whole answer.
type Answer struct {
	Status int
	Header http.Header
	Body   string

	t testing.TB
}

// Call sends a request. target is sent as it is written; header holds names and values in turn.
// A body is JSON, or a JSON Patch for PATCH, unless header says otherwise.
func (c *Client) Call(method, target, body string, header ...string) Answer {
	c.t.Helper()
	deadline := time.Now().Add(Patience)
	for {
		answer, err := c.Try(method, target, body, header...)
		require.NoError(c.t, err)
		congested := answer.Status == http.StatusServiceUnavailable && answer.Header.Get("Retry-After") != ""
		if !c.Insists || !congested || time.Now().After(deadline) {
			return answer
		}
		time.Sleep(time.Second)
	}
}

// Try is Call for a server that may be gone, and for goroutines.
func (c *Client) Try(method, target, body string, header ...string) (Answer, error) {
	c.t.Helper()
	path, query, _ := strings.Cut(strings.TrimPrefix(target, c.URL), "?")
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return Answer{}, err
	}
	request.URL.RawQuery = query
	if method == http.MethodPatch {
		request.Header.Set("Content-Type", "application/json-patch+json")
	} else if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	for pair := range slices.Chunk(header, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	response, err := c.Do(request)
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		return Answer{}, err
	}
	if response.Header.Get("Content-Encoding") == "" {
		assert.NoError(c.t, schemas.CheckAnswer(method, path, response.StatusCode, response.Header, data), "%s %s: %.500s", method, path, data)
	}
	return Answer{response.StatusCode, response.Header, string(data), c.t}, nil
}

// Has requires a status.
func (a Answer) Has(status int) Answer {
	a.t.Helper()
	require.Equal(a.t, status, a.Status, "%.2000s", a.Body)
	return a
}

// Is requires a status and an exact JSON body.
func (a Answer) Is(status int, body string) Answer {
	a.t.Helper()
	require.JSONEq(a.t, body, a.Has(status).Body)
	return a
}

// Refuses requires a ProblemDetails with a status, a cause and a part of its detail.
func (a Answer) Refuses(status int, cause, detail string) Answer {
	a.t.Helper()
	require.Equal(a.t, "application/problem+json", a.Has(status).Header.Get("Content-Type"))
	require.EqualValues(a.t, status, gjson.Get(a.Body, "status").Int())
	require.Equal(a.t, cause, a.At("cause"), a.Body)
	require.Contains(a.t, a.At("detail"), detail)
	return a
}

// Challenge returns WWW-Authenticate, under the name that it has behind API Gateway too.
func (a Answer) Challenge() string {
	return a.Header.Get("WWW-Authenticate") + a.Header.Get("x-amzn-Remapped-WWW-Authenticate")
}

// At returns a string of the body, or the JSON text of anything else, by its gjson path.
func (a Answer) At(path string) string { return gjson.Get(a.Body, path).String() }

// Fails requires CAMARA's ErrorInfo with a status, a code and a part of its message.
func (a Answer) Fails(status int, code, message string) Answer {
	a.t.Helper()
	require.Equal(a.t, "application/json", a.Has(status).Header.Get("Content-Type"))
	require.EqualValues(a.t, status, gjson.Get(a.Body, "status").Int())
	require.Equal(a.t, code, a.At("code"), a.Body)
	require.Contains(a.t, a.At("message"), message)
	return a
}
