package enforcer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Sweep is an Open5GS SMF whose own list of sessions is compared with ours.
type Sweep struct {
	// Metrics is the URL of its metrics server.
	Metrics string
	// SMF is its API root. If that is empty, it is any on the host of Metrics.
	SMF string
}

const (
	sweepEvery = time.Minute
	// maxInfoPages of 100 UEs each end the list of a server that never does.
	maxInfoPages = 20_000
)

func (s Sweep) covers(entry sessions.Entry) bool {
	address := sessions.Address(entry.Context)
	if s.SMF != "" {
		return address == sessions.Address(s.SMF)
	}

	// Address gives each a port.
	host, _, _ := net.SplitHostPort(address)
	metricsHost, _, _ := net.SplitHostPort(sessions.Address(s.Metrics))
	return host == metricsHost
}

func (e *Enforcer) keepSweeping(ctx context.Context, sweep Sweep) {
	metrics := e.config.Outgoing.Direct().Client(string(catalog.NSSF), sbi.Guard{})
	for goesOn := true; goesOn; goesOn = pause(ctx, sweepEvery) {
		err := e.sweep(ctx, sweep, metrics)
		if err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, "a sweep failed, and ended nothing",
				"metrics", sweep.Metrics, "error", forLog(err.Error()))
		}
	}
}

// sweep ends the sessions that the SMF does not have. Ours are read first, so the SMF had each before it is asked.
func (e *Enforcer) sweep(ctx context.Context, sweep Sweep, metrics sbi.Doer) error {
	missing, others, err := e.roster(ctx, sweep)
	if err != nil {
		return err
	}
	if len(missing) == 0 && others > 0 && len(e.config.Sweeps) == 1 {
		return errors.New("no open session is on that SMF: name its API root, as in SMF_URL=METRICS_URL")
	}

	// A UE that leaves moves the later ones to earlier pages, so one list can miss a session that is there.
	const lists = 3
	for i := range lists {
		if i > 0 && len(missing) == 0 {
			return nil
		}

		listed, err := readPDUInfo(ctx, metrics, sweep.Metrics)
		if err != nil {
			return err
		}

		missing = slices.DeleteFunc(missing, func(entry sessions.Entry) bool {
			return listed[sessionKey{ue: entry.UE, id: entry.ID}]
		})
	}

	for _, entry := range missing {
		e.reporter.report(sessions.Report{Ended: entry.End()})
	}
	if len(missing) > 0 {
		slog.InfoContext(ctx, "a sweep ended sessions that the SMF does not have",
			"metrics", sweep.Metrics, "sessions", len(missing))
	}
	return nil
}

// roster returns the open sessions that a sweep covers, and counts the others.
func (e *Enforcer) roster(ctx context.Context, sweep Sweep) (covered []sessions.Entry, others int, _ error) {
	for page := new(sessions.Page); page != nil; {
		call, cancel := context.WithTimeout(ctx, callTime)
		roster, err := e.config.Deployment.Roster(call, *page)
		cancel()
		if err != nil {
			return nil, 0, fmt.Errorf("listing the open sessions: %w", err)
		}

		for _, entry := range roster.Entries {
			if sweep.covers(entry) {
				covered = append(covered, entry)
			} else {
				others++
			}
		}
		page = roster.Next
	}
	return covered, others, nil
}

type sessionKey struct {
	ue sessions.UEKey
	id uint8
}

// readPDUInfo returns all the sessions of an SMF. A list that may be short of some is an error.
func readPDUInfo(ctx context.Context, metrics sbi.Doer, root string) (map[sessionKey]bool, error) {
	listed := map[sessionKey]bool{}
	for page := range maxInfoPages {
		uri := root + "/pdu-info?" + url.Values{"page": {strconv.Itoa(page)}}.Encode()
		reply, err := metrics.Do(ctx, sbi.Call{Method: http.MethodGet, NoRedirects: true, URI: uri})
		if err != nil {
			return nil, fmt.Errorf("asking for /pdu-info: %w", err)
		}
		if !reply.OK() {
			return nil, fmt.Errorf("/pdu-info answered %s: give the metrics server of an SMF of Open5GS 2.7.7 or later",
				reply.Describe())
		}

		hasMore, err := addPDUInfo(listed, reply.Body)
		if err != nil {
			return nil, fmt.Errorf("reading page %d of /pdu-info: %w", page, err)
		}
		if !hasMore {
			return listed, nil
		}
	}
	return nil, fmt.Errorf("/pdu-info has more than %d pages", maxInfoPages)
}

func addPDUInfo(listed map[sessionKey]bool, page string) (hasMore bool, _ error) {
	var faults sbi.Faults
	object := faults.Body(page).Object()
	for item := range object.Need("items").ItemsOrNone() {
		ue := sessions.KeyOf(sbi.String(item.Object().Get("supi")))
		for pdu := range item.Object().Get("pdu").ItemsOrNone() {
			id, _ := pdu.Object().Get("psi").Int(0, 255)
			listed[sessionKey{ue: ue, id: uint8(id)}] = true
		}
	}

	pager := object.Need("pager").Object()
	if pager.Get("truncated").Bool() {
		return false, errors.New("the SMF says that it is truncated")
	}
	return pager.Get("next").Present(), faults.Err()
}
