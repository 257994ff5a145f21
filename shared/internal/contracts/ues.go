package contracts

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	// MaxUEs is the most that one request may name.
	MaxUEs      = 1000
	maxNamedUEs = 10
)

// UEList is the VAL UEs that a request names, each once.
type UEList struct {
	IDs []network.VALUEID
	// pointers has the first place of each in the request.
	pointers []string
}

// ReadUEs reads the list at a pointer.
func ReadUEs(v sbi.Value, pointer string) (list UEList) {
	seen, index := map[network.VALUEID]bool{}, 0
	for item := range v.Items() {
		if ue := network.VALUEID(sbi.String(item)); !seen[ue] {
			seen[ue] = true
			list.IDs = append(list.IDs, ue)
			list.pointers = append(list.pointers, fmt.Sprint(pointer, "/", index))
		}
		index++
		if index > MaxUEs {
			item.TooLarge("the request has more than %d UEs: split it", MaxUEs)
		}
	}
	return list
}

// CheckKnown refuses a list with a UE that the service lacks.
func (l UEList) CheckKnown(service *Service, consequence string) error {
	failures := make([]string, len(l.IDs))
	for i, ue := range l.IDs {
		if service.UEs[ue] == "" {
			failures[i] = "it is no UE of this service"
		}
	}
	return l.Refusal(failures, http.StatusBadRequest, sbi.MandatoryIEIncorrect, consequence)
}

// Refusal takes why each UE failed, or nothing. It names all that did in invalidParams, and a few in the detail.
func (l UEList) Refusal(failures []string, status int, cause sbi.Cause, consequence string) error {
	var params []sbi.InvalidParam
	for i, failure := range failures {
		if failure != "" {
			reason := fmt.Sprintf("%.256s: %s", l.IDs[i], failure)
			params = append(params, sbi.InvalidParam{Param: l.pointers[i], Reason: reason})
		}
	}
	if len(params) == 0 {
		return nil
	}
	named := lists.Map(params[:min(len(params), maxNamedUEs)], func(p sbi.InvalidParam) string { return p.Reason })
	problem := sbi.Problemf(status, cause, "%d of %d UEs failed (%s); %s",
		len(params), len(l.IDs), strings.Join(named, "; "), consequence)
	problem.InvalidParams = params
	return problem
}
