package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

const (
	maxDifferences = 1000
	maxLogged      = 5
)

// ApplyOptions says who applies a network, and on what terms.
type ApplyOptions struct {
	Who    string
	DryRun bool
	// Force removes a slice even if it has admitted UEs or leases, and changes a hierarchy that has shares out.
	Force bool
	// IfVersion refuses the apply unless the running network has this version.
	IfVersion *uint64
	// Of, if it is set, limits IfVersion to the deployment with that id: an export applies to any other.
	Of ident.NFID
	// Deploy names a deploy of the stack. If that is the last one that succeeded, nothing is applied:
	// it comes again when the stack moves to a restored table.
	Deploy string
}

var deployKey = store.Key{Table: store.Network, Partition: "deploys", Sort: "last"}

// Applied is what an apply changed, or would change.
type Applied struct {
	// BaseVersion is the version of the network that the differences are against; 0 if there was none.
	BaseVersion uint64       `json:"baseVersion"`
	Differences []Difference `json:"differences"`
	// Total is larger than the list if that was cut.
	Total int `json:"total"`
	// NeedsForce says, after a dry run, why the apply would be refused.
	NeedsForce string `json:"needsForce,omitempty"`
	// unbound is why the network's maxima may not bind yet.
	unbound error
}

// Apply replaces the network.
func (s *Service) Apply(ctx context.Context, net *network.Network, options ApplyOptions) (result Applied, err error) {
	// The holder of a slot may be waiting for the edit, so nothing within it waits for a slot.
	ctx = inflight.Exempt(ctx)
	var entry *Change
	err = s.Snapshots.Update(ctx, func(edit *snapshot.Edit) error {
		result, entry = Applied{}, nil
		if options.Deploy != "" {
			last, err := store.Load[string](ctx, s.Store, deployKey)
			if err != nil || last.Value == options.Deploy {
				return err
			}
			last.Put(edit.Tx, options.Deploy)
		}
		result, err = s.review(ctx, edit, net, options)
		if err != nil || options.DryRun || result.Total == 0 {
			return err
		}
		what := fmt.Sprintf("applied a network as version %d: %s", result.BaseVersion+1, result.brief())
		entry = note(edit.Tx, options.Who, what)
		return edit.SetNetwork(ctx, net)
	})
	if err != nil || options.DryRun {
		return result, err
	}
	if entry != nil {
		s.committed(ctx, entry)
	}
	// With no difference too, since that is how an apply which failed here is repeated.
	result.unbound = s.syncQuotas(ctx)
	if result.unbound != nil {
		slog.WarnContext(ctx, "the maxima bind only as each process sees the network", "error", result.unbound)
	}
	return result, nil
}

// review returns the difference that an apply makes, or why it must not be made.
func (s *Service) review(
	ctx context.Context, edit *snapshot.Edit, net *network.Network, options ApplyOptions,
) (result Applied, err error) {
	var running *network.Network
	var self ident.NFID
	snap, noNetwork := edit.Base()
	if noNetwork == nil {
		running, err = s.wholeNetwork(ctx, snap)
		if err != nil {
			return result, err
		}
		result.BaseVersion, self = snap.NetworkVersion, snap.InstanceID
	}
	differences := diff(running, net)
	result.Total = len(differences)
	result.Differences = append([]Difference{}, differences[:min(len(differences), maxDifferences)]...)
	outdated := options.IfVersion != nil && *options.IfVersion != result.BaseVersion
	if result.Total > 0 && outdated && cmp.Or(options.Of, self) == self {
		return result, sbi.Problemf(http.StatusPreconditionFailed, sbi.NoCause,
			"somebody changed the network from version %d to %d meanwhile: "+
				"look at the difference with --dry-run, and then apply with --if-version %[2]d",
			*options.IfVersion, result.BaseVersion)
	}
	if noNetwork == nil && result.Total > 0 {
		err = s.guardLeases(ctx, edit, running, net, options)
	}
	if err == nil && noNetwork == nil && !options.Force {
		err = s.refuseToMiscount(ctx, snap, net)
	}
	if refusal := new(sbi.Problem); options.DryRun && errors.As(err, &refusal) {
		result.NeedsForce, err = refusal.Detail, nil
	}
	return result, err
}

func (a Applied) brief() string {
	shown := lists.Map(a.Differences[:min(a.Total, maxLogged)], func(d Difference) string {
		return d.String()[:len("+ ")] + d.Path
	})
	if a.Total > maxLogged {
		shown = append(shown, fmt.Sprintf("and %d more", a.Total-maxLogged))
	}
	return strings.Join(shown, ", ")
}

func (s *Service) wholeNetwork(ctx context.Context, snap *snapshot.Snapshot) (*network.Network, error) {
	verticals, err := store.Load[network.Verticals](ctx, s.Store, snapshot.VerticalsKey)
	whole := *snap.Network
	whole.Verticals = verticals.Value
	return &whole, err
}

// Running is the network that is in force.
type Running struct {
	Version    uint64           `json:"version"`
	Deployment ident.NFID       `json:"deployment"`
	Network    *network.Network `json:"network"`
}

// getNetwork reads the version again afterwards, since the verticals are a record of their own.
func (s *Service) getNetwork(w http.ResponseWriter, r *http.Request) error {
	var running Running
	for {
		snap, err := s.Snapshots.Latest(r.Context())
		if err != nil {
			return err
		}
		if snap.NetworkVersion == running.Version {
			return sbi.Respond(w, r, http.StatusOK, running)
		}
		running.Version, running.Deployment = snap.NetworkVersion, snap.InstanceID
		running.Network, err = s.wholeNetwork(r.Context(), snap)
		if err != nil {
			return err
		}
	}
}

func (s *Service) putNetwork(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	options := ApplyOptions{
		Who:       operator(r),
		DryRun:    sbi.Param(query, "dryRun", sbi.Optional, strconv.ParseBool),
		Force:     sbi.Param(query, "force", sbi.Optional, strconv.ParseBool),
		IfVersion: sbi.Param(query, "ifVersion", sbi.Optional, parseVersion),
		Of:        sbi.Param(query, "of", sbi.Optional, ident.ParseNFID),
	}
	if err := query.Err(); err != nil {
		return err
	}
	mediaType := sbi.JSON
	if strings.HasPrefix(r.Header.Get("Content-Type"), yamlType) {
		mediaType = yamlType
	}
	body, err := sbi.ReadBody(w, r, mediaType)
	if err != nil {
		return err
	}
	net, err := netfile.Parse("body", []byte(body))
	if err != nil {
		return fileProblem(err)
	}
	result, err := s.Apply(r.Context(), net, options)
	if err != nil {
		return err
	}
	if result.unbound != nil {
		problem := sbi.Problemf(http.StatusServiceUnavailable, sbi.NFCongestion,
			"the network is applied, but the store failed before its maxima were sure to bind: apply it again")
		problem.RetryAfter = time.Second
		return problem
	}
	return sbi.Respond(w, r, http.StatusOK, result)
}

const yamlType = "application/yaml"

func parseVersion(text string) (*uint64, error) {
	version, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return nil, errors.New("must be a whole number")
	}
	return &version, nil
}

func fileProblem(err error) error {
	var wrong *yamlfile.Errors
	if !errors.As(err, &wrong) {
		return err
	}
	problem := sbi.Problemf(http.StatusBadRequest, sbi.InvalidMsgFormat,
		"the network is not valid: %s", wrong.Problems[0].Describe(wrong.File))
	problem.InvalidParams = lists.Map(wrong.Problems, func(p yamlfile.Problem) sbi.InvalidParam {
		return sbi.InvalidParam{Param: "body", Reason: p.Describe(wrong.File)}
	})
	return problem
}
