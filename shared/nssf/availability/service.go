// Package availability is Nnssf_NSSAIAvailability (TS 29.531 5.3): AMFs' reports, subscriptions, and
// what their subscribers are told. view.go and plan.go decide; the other files read, store and send.
package availability

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// The features of TS 29.531 6.2.8.
const (
	featureONSSAI sbi.Feature = iota + 1
	featureSUMOD
	featureEANAN
	featureES3XX
	featureSATAS
	featureNSIUN
	featureNSRP
)

var ourFeatures = sbi.FeaturesOf(
	featureONSSAI, featureSUMOD, featureEANAN, featureES3XX, featureSATAS, featureNSIUN, featureNSRP,
)

const subscriptionsPath = "/nnssf-nssaiavailability/v1/nssai-availability/subscriptions"

// Service has a method for each operation.
type Service struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Root      sbi.APIRoot
	// Callbacks calls the URIs that subscribers give, and Partners those of the network file.
	Callbacks *sbi.Client
	Partners  sbi.Doer
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{
		Store: p.Store, Snapshots: p.Snapshots, Root: p.Root,
		Callbacks: p.Callbacks(catalog.NSSF), Partners: p.Peers(catalog.NSSF),
	}
}

// Notifier returns what turns changes into jobs for the Worker.
func (s *Service) Notifier(queue notify.Queue) Notifier {
	return Notifier{Store: s.Store, Queue: queue}
}

// Options serves TS 29.531 5.3.2.7.
func Options(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Accept-Encoding", "gzip")
	w.WriteHeader(http.StatusOK)
	return nil
}

func readFeatures(object sbi.Object) sbi.Features {
	return sbi.Parsed(object.Get("supportedFeatures"), sbi.ParseFeatures).Agreed(ourFeatures)
}
