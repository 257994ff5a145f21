package monitoring

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	communicationError = "COMMUNICATION_ERROR"
	maxErrors          = 16
)

// complaint is an ErrorInfo. The records are of whole slices, so its UEs and its area narrow nothing.
type complaint struct {
	name   string
	slice  contracts.SliceID
	window calendar.Window
}

// diagnosis is an NwSliceDiagResp.
type diagnosis struct {
	Start    time.Time    `json:"startTime"`
	End      time.Time    `json:"endTime"`
	Reports  []dataReport `json:"dataReport"`
	Features string       `json:"suppFeat,omitempty"`
}

// dataReport has the JSON of figures.Troubles.
type dataReport struct {
	Error  string `json:"errorName"`
	Type   string `json:"dataType"`
	Output []byte `json:"dataOutput"`
}

func readComplaint(v sbi.Value) complaint {
	object := v.Object()
	return complaint{
		name:   sbi.String(object.Need("errorName")),
		slice:  contracts.ReadSliceID(object.Need("netSliceId")),
		window: readWindow(object.Need("startTime"), object.Need("endTime")),
	}
}

func (s *Service) diagnose(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	info := object.Need("servDgradInfos").Object()
	service := sbi.Parsed(info.Need("valServiceId"), contracts.ParseServiceID)
	complaints := sbi.List(info.Need("reqErrors"), readComplaint)
	if len(complaints) > maxErrors {
		info.Get("reqErrors").TooLarge("a request may have %d errors", maxErrors)
	}
	agreed := contracts.Features(object)
	if err := faults.Err(); err != nil {
		return err
	}
	viewer, err := s.admit(r.Context(), []network.ServiceID{service})
	if err != nil {
		return err
	}
	return respond(s, w, r, body, viewer, func(ctx context.Context) (all []diagnosis, _ error) {
		for i, c := range complaints {
			views := viewer.Named(service, c.slice, c.window)
			found, err := s.explain(ctx, views, c, fmt.Sprint("/servDgradInfos/reqErrors/", i))
			if err != nil {
				return nil, err
			}
			all = append(all, found...)
		}
		all[0].Features = agreed
		return all, nil
	})
}

// explain returns one for each view of which something is recorded, or an error if there is none.
func (s *Service) explain(
	ctx context.Context, views []figures.View, c complaint, pointer string,
) (found []diagnosis, _ error) {
	if len(views) == 0 {
		return nil, notYours(pointer + "/netSliceId")
	}
	if c.name != communicationError {
		return nil, sbi.Problemf(http.StatusForbidden, dataUnavailable, "nothing is recorded of %s: ask for %s",
			ident.Quote(c.name), communicationError).About(pointer + "/errorName")
	}
	for _, view := range views[:min(len(views), maxLeases)] {
		troubles, window, err := s.figures.Troubles(ctx, view, c.window)
		if err != nil {
			return nil, err
		}
		if troubles != nil {
			output, _ := json.Marshal(troubles) // plain data always encodes
			found = append(found, diagnosis{
				Start: window.Start, End: window.End, Reports: []dataReport{{c.name, "NETWORK_DATA", output}},
			})
		}
	}
	if found == nil {
		return nil, sbi.Problemf(http.StatusForbidden, dataUnavailable,
			"nothing is recorded of that time: the history has the last 35 days").About(pointer)
	}
	return found, nil
}
