package enforcer

import (
	"cmp"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

const maxInstances = 4096

// instances has the NFs that this process has heard from. The zero value is ready.
type instances struct {
	mu    sync.Mutex
	heard map[ident.NFID]bool
}

// meet reports whether an NF is heard from for the first time.
func (i *instances) meet(id ident.NFID) (isNew bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.heard[id] {
		return false
	}

	if i.heard == nil || len(i.heard) == maxInstances {
		i.heard = map[ident.NFID]bool{}
	}
	i.heard[id] = true
	return true
}

// noteAMF tells the deployment which AMF is at an address, so that the sessions of one that died there end.
// It needs no registration, which free5GC's AMF does not send through us.
func (e *Enforcer) noteAMF(amf sessions.AMF, at time.Time) {
	if amf.ID.IsZero() || !e.amfs.meet(amf.ID) {
		return
	}

	if address := sessions.Address(amf.Root); address != "" {
		e.reporter.queue(sessions.Report{Started: &sessions.Started{ID: amf.ID, Addresses: []string{address}, At: at}})
	}
}

// watchRegistration sees an AMF or an SMF start. Open5GS's take a new instance id each time.
func (e *Enforcer) watchRegistration(x *exchange) error {
	id, _ := ident.ParseNFID(strings.TrimPrefix(x.to.path, instancesPath)) // any other path is of no NF
	if x.r.Method == http.MethodPatch {
		e.beating.meet(id)
	}

	// An NF that has sent heartbeats registers again only because the NRF has lost it.
	if x.r.Method != http.MethodPut || id.IsZero() || e.beating.has(id) {
		return x.pass()
	}

	addresses, err := read(x, readAddresses)
	if err != nil {
		x.logUnread(err)
		return x.pass()
	}

	started := &sessions.Started{ID: id, Addresses: addresses, At: now()}
	return x.passAnd(func(response *http.Response) {
		if len(addresses) > 0 && response.StatusCode < http.StatusMultipleChoices {
			e.reporter.report(sessions.Report{Started: started})
		}
	})
}

func (i *instances) has(id ident.NFID) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.heard[id]
}

// readAddresses returns each host and port at which the NFProfile of an AMF or an SMF says that it serves.
func readAddresses(message related.Body) ([]string, error) {
	var faults sbi.Faults
	profile := document(&faults, message)
	if nfType := sbi.String(profile.Need("nfType")); nfType != "AMF" && nfType != "SMF" {
		return nil, faults.Err()
	}

	services := slices.Collect(profile.Get("nfServices").ItemsOrNone())
	for _, service := range profile.Get("nfServiceList").Object().Members() {
		services = append(services, service)
	}

	var addresses []string
	for _, service := range services {
		addresses = append(addresses, addressesOf(service.Object(), sbi.String(profile.Get("fqdn")))...)
	}

	slices.Sort(addresses)
	addresses = slices.Compact(addresses)
	return addresses[:min(len(addresses), sessions.MaxAddresses)], faults.Err()
}

// addressesOf leaves out the profile's own IP addresses, since they come with no port.
func addressesOf(service sbi.Object, nfName string) (addresses []string) {
	scheme := sbi.String(service.Get("scheme"))
	add := func(host, port string) {
		if address := sessions.Address(scheme + "://" + net.JoinHostPort(host, port)); address != "" {
			addresses = append(addresses, address)
		}
	}

	name, port := cmp.Or(sbi.String(service.Get("fqdn")), nfName), ""
	for item := range service.Get("ipEndPoints").ItemsOrNone() {
		endpoint := item.Object()
		if number, has := endpoint.Get("port").Int(0, 65535); has {
			port = strconv.FormatInt(number, 10)
		}
		add(sbi.String(endpoint.Get("ipv4Address")), port)
		add(sbi.String(endpoint.Get("ipv6Address")), port)
	}

	add(name, port)
	return addresses
}
