package enforcer

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/slicefn/slicefn/shared/sbi"
)

const searchPath = "/nnrf-disc/v1/nf-instances"

// maxResultBytes is the largest SearchResult that TS 29.510 lets an NF ask for.
const maxResultBytes = 2000 << 10

func isSearchForSMF(r *http.Request) bool {
	return r.Method == http.MethodGet && r.URL.Path == searchPath && !knowsSCPs(r) &&
		r.URL.Query().Get("target-nf-type") == "SMF"
}

// search passes an AMF's search on to the NRF that selection chose, and puts the enforcer before each SMF found.
func (e *Enforcer) search(w http.ResponseWriter, r *http.Request) error {
	nrf, err := e.nrfFor(r)
	if err != nil {
		return err
	}

	r.Header.Del("Accept-Encoding")
	x := &exchange{w: w, r: r, to: destination{path: searchPath, next: nrf, transport: e.router.unguarded}}
	response, err := x.send(r.Context())
	if err != nil {
		return err
	}
	defer response.Body.Close()

	result, err := io.ReadAll(io.LimitReader(response.Body, maxResultBytes+1))
	if err != nil {
		return fmt.Errorf("reading the answer of %s: %w", nrf.Host, err)
	}

	switch {
	case response.StatusCode != http.StatusOK:
	case len(result) > maxResultBytes || !gjson.ValidBytes(result):
		slog.WarnContext(r.Context(), "the enforcer cannot read an NRF's answer, so the AMF goes past it",
			"nrf", nrf.Host)
	default:
		result = []byte(leadToSMFs(string(result), e.config.Root(r)))
		response.Header.Del("Content-Length")
	}

	response.Body = io.NopCloser(io.MultiReader(bytes.NewReader(result), response.Body))
	x.answer(response)
	return nil
}

// nrfFor returns the NRF at which the AMF would have searched, had selection not named the enforcer.
func (e *Enforcer) nrfFor(r *http.Request) (*url.URL, error) {
	var faults sbi.Faults
	snssais := faults.Body(r.URL.Query().Get("snssais"))
	// Some AMFs send the one S-NSSAI with no array around it.
	if strings.HasPrefix(snssais.Raw(), "[") {
		snssais = faults.Body(gjson.Get(snssais.Raw(), "0").Raw)
	}

	discovery := cmp.Or(e.picks.take(sbi.ReadSNSSAI(snssais)), e.config.NRF)
	if discovery == "" {
		return nil, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryQueryParamIncorrect,
			"the search names no slice that has an instance, so the enforcer knows no NRF for it: "+
				"start slicefn with --nrf")
	}

	nrf, err := url.Parse(discovery)
	if err != nil {
		return nil, fmt.Errorf("reading the NRF's URI: %w", err)
	}

	// free5GC's AMF keeps no more of an nrfId than this.
	return &url.URL{Scheme: nrf.Scheme, Host: nrf.Host}, nil
}

// leadToSMFs changes the profiles of a SearchResult so that their sessions go through the enforcer at own.
func leadToSMFs(result, own string) string {
	profiles := gjson.Get(result, "nfInstances")
	if !profiles.IsArray() {
		return result
	}

	var led []string
	for _, profile := range profiles.Array() {
		led = append(led, leadToSMF(profile, own))
	}
	return set(result, "nfInstances", "["+strings.Join(led, ",")+"]")
}

// leadToSMF sets the apiPrefix, and drops the names, which the AMF would take before it. It reads only nfServices.
func leadToSMF(profile gjson.Result, own string) string {
	text := profile.Raw
	for i, service := range profile.Get("nfServices").Array() {
		root := rootOfService(profile, service)
		if service.Get("serviceName").Str != smfSessions.name || root == "" {
			continue
		}

		at := fmt.Sprint("nfServices.", i)
		text = set(text, at+".apiPrefix", `"`+via(own, root)+`"`)
		text = remove(remove(text, at+".fqdn"), "fqdn")
	}
	return text
}

// rootOfService is the API root that the AMF would have used, or nothing.
func rootOfService(profile, service gjson.Result) string {
	name := cmp.Or(profile.Get("fqdn").Str, service.Get("fqdn").Str)
	prefix := service.Get("apiPrefix").Str
	// free5GC puts whole URLs in both, and its scheme may be another than theirs.
	for _, root := range []string{name, prefix} {
		if strings.Contains(root, "://") {
			return strings.TrimSuffix(root, "/")
		}
	}

	endpoint := service.Get("ipEndPoints.0")
	host := cmp.Or(name, endpoint.Get("ipv4Address").Str, profile.Get("ipv4Addresses.0").Str)
	if host == "" {
		return ""
	}

	if port := endpoint.Get("port"); port.Exists() {
		host = net.JoinHostPort(host, port.String())
	}
	return service.Get("scheme").Str + "://" + host + strings.TrimSuffix(prefix, "/")
}

// set and remove leave a text as it is if it has no such place.

func set(text, path, raw string) string {
	changed, err := sjson.SetRaw(text, path, raw)
	if err != nil {
		return text
	}
	return changed
}

func remove(text, path string) string {
	changed, err := sjson.Delete(text, path)
	if err != nil {
		return text
	}
	return changed
}
