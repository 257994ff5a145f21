package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	remoteTimeout  = time.Minute
	maxRemoteReply = 64 << 20
	// Below this a body fits in Lambda's event as it is, with its quotes escaped.
	compressAbove = 2 << 20
	gzipMagic     = "\x1f\x8b"
)

// remote is a running deployment, local or on AWS.
type remote struct {
	url, token string
	clientTLS
	client *http.Client
}

func (r *remote) addFlags(cmd *cobra.Command) {
	cmd.PersistentFlags().StringVar(&r.url, "url", "", "the deployment's API root (default $SLICEFN_URL, or http://"+defaultAddress+")")
	cmd.PersistentFlags().StringVar(&r.token, "token", "", "a bearer token (default $SLICEFN_TOKEN)")
	cmd.PersistentFlags().StringVar(&r.ca, "ca", "", "trust the authority in this PEM `FILE` (default $SLICEFN_CA, or the system's)")
	cmd.PersistentFlags().StringVar(&r.certificate, "client-cert", "", "present this PEM certificate `FILE` (default $SLICEFN_CLIENT_CERT)")
	cmd.PersistentFlags().StringVar(&r.key, "client-key", "", "that certificate's private key `FILE` (default $SLICEFN_CLIENT_KEY)")
}

func (r *remote) connect() error {
	if r.client != nil {
		return nil
	}
	settings := clientTLS{
		ca:          cmp.Or(r.ca, os.Getenv("SLICEFN_CA")),
		certificate: cmp.Or(r.certificate, os.Getenv("SLICEFN_CLIENT_CERT")),
		key:         cmp.Or(r.key, os.Getenv("SLICEFN_CLIENT_KEY")),
	}
	transport, err := settings.transport("--client-cert and --client-key")
	if err != nil {
		return err
	}
	r.client = &http.Client{Transport: transport}
	return nil
}

func (r *remote) root() string {
	return strings.TrimRight(cmp.Or(r.url, os.Getenv("SLICEFN_URL"), "http://"+defaultAddress), "/")
}

// request is a call to a route. name fills the variable in its path, and a body that is not nil goes as JSON.
type request struct {
	route catalog.Route
	name  string
	query url.Values
	body  []byte
}

var pathVariable = regexp.MustCompile(`\{\w+\}`)

// unreachable is a deployment that gave no answer.
type unreachable struct{ error }

func (r *remote) bearer() string {
	return strings.TrimSpace(cmp.Or(r.token, os.Getenv("SLICEFN_TOKEN")))
}

// exchange sends a request to a path and query, and returns the answer whatever its status.
func (r *remote) exchange(ctx context.Context, method, target string, body []byte) (*sbi.Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, remoteTimeout)
	defer cancel()
	response, err := r.open(ctx, method, target, body)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return readReply(response)
}

func readReply(response *http.Response) (*sbi.Reply, error) {
	text, err := io.ReadAll(io.LimitReader(response.Body, maxRemoteReply))
	return &sbi.Reply{Status: response.StatusCode, Header: response.Header, Body: string(text)}, err
}

// open is exchange for an answer of any size, which the caller reads and closes.
func (r *remote) open(ctx context.Context, method, target string, body []byte) (*http.Response, error) {
	if err := r.connect(); err != nil {
		return nil, err
	}
	header := http.Header{"Content-Type": {sbi.JSON}}
	if method == http.MethodPatch {
		header.Set("Content-Type", sbi.JSONPatch)
	}
	if len(body) > compressAbove {
		body = sbi.Deflate(body)
		header.Set("Content-Type", sbi.Binary)
	}
	if bytes.HasPrefix(body, []byte(gzipMagic)) {
		header.Set("Content-Encoding", "gzip")
	}
	if token := r.bearer(); token != "" {
		header.Set("Authorization", "Bearer "+token)
	}
	outgoing, err := http.NewRequestWithContext(ctx, method, r.root()+target, bytes.NewReader(body))
	if err != nil || outgoing.URL.Host == "" {
		return nil, fmt.Errorf("%q is not a URL: give --url as http://%s", r.root(), defaultAddress)
	}
	outgoing.Header = header
	response, err := r.client.Do(outgoing)
	if err == nil {
		return response, nil
	}
	fix := "start `slicefn serve`, or give the right --url"
	// A server that refuses a certificate may close before its alert is read.
	cutOff := errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, io.EOF)
	if strings.Contains(err.Error(), "tls: ") || (outgoing.URL.Scheme == "https" && cutOff) {
		fix = "give its authority with --ca, and --client-cert and --client-key if it has mutual TLS"
	}
	return nil, unreachable{fmt.Errorf("no answer from %s (%w): %s", r.root(), unwrapURL(err), fix)}
}

func unwrapURL(err error) error {
	if wrapped := new(url.Error); errors.As(err, &wrapped) {
		return wrapped.Err
	}
	return err
}

func (r *remote) refusal(reply *sbi.Reply) error {
	_, detail := reply.Problem()
	switch {
	case detail == "":
		return fmt.Errorf("%s answered %d: check that --url names a slicefn", r.root(), reply.Status)
	case reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden:
		// API Gateway renames WWW-Authenticate. The operator's API has these two statuses for tokens alone.
		detail += "; pass one from `slicefn token --key KEY --subject NAME --scope admin` with --token or SLICEFN_TOKEN"
	}
	return errors.New(printable(detail))
}

// ask sends a request and decodes the answer.
func ask[T any](ctx context.Context, r *remote, call request) (answer T, err error) {
	target := pathVariable.ReplaceAllLiteralString(call.route.Path, url.PathEscape(call.name))
	if len(call.query) > 0 {
		target += "?" + call.query.Encode()
	}
	switch reply, err := r.exchange(ctx, call.route.Method, target, call.body); {
	case err != nil:
		return answer, err
	case !reply.OK():
		return answer, r.refusal(reply)
	case json.Unmarshal([]byte(reply.Body), &answer) != nil:
		return answer, fmt.Errorf("the answer from %s is not what slicefn sends: check --url", r.root())
	}
	return answer, nil
}

// asJSON is for plain data, which always encodes.
func asJSON[T any](value T) []byte {
	text, _ := json.Marshal(value)
	return text
}
