package admin

import (
	"errors"
	"math/rand/v2"
	"net/http"

	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Explanation is the answer that an AMF would get, and the steps that lead to it.
type Explanation struct {
	Status int `json:"status,omitempty"`
	// Answer is the body of a 200, and Problem that of a refusal. A referral has no status and no body: no peer is called.
	Answer  *selection.Answer `json:"answer,omitempty"`
	Problem *sbi.Problem      `json:"problem,omitempty"`
	Steps   []selection.Step  `json:"steps"`
	// Enforcer is set for a case with a UE.
	Enforcer *SessionVerdict `json:"enforcer,omitempty"`
}

// Explain decides a case as the NSSF does. Its error is a case that cannot be read.
func Explain(snap *snapshot.Snapshot, c Case) (Explanation, error) {
	request, features, err := c.request(snap)
	if problem := new(sbi.Problem); c.URL != "" && errors.As(err, &problem) {
		return Explanation{Status: problem.Status, Problem: problem, Steps: []selection.Step{}}, nil
	} else if err != nil {
		return Explanation{}, incorrect("body", "%v", err)
	}
	result, steps, err := selection.Explain(snap, request, rand.IntN)
	explanation := Explanation{Steps: append([]selection.Step{}, steps...)}
	if errors.As(selection.AsProblem(err), &explanation.Problem) {
		explanation.Status = explanation.Problem.Status
	} else if result.Referral == nil {
		explanation.Status, explanation.Answer = http.StatusOK, selection.Encode(&result, features, snap.Network.Wire)
	}
	if c.UE == "" {
		return explanation, nil
	}

	session, err := c.session(snap)
	if err != nil {
		return Explanation{}, incorrect("body", "%v", err)
	}

	explanation.Enforcer = verdictOnFile(snap, session)
	return explanation, nil
}

func (s *Service) postExplanation(w http.ResponseWriter, r *http.Request) error {
	c, err := readJSON[Case](w, r)
	if err != nil {
		return err
	}
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return err
	}
	explanation, err := Explain(snap, c)
	if err != nil {
		return err
	}
	if c.UE != "" {
		explanation.Enforcer, err = s.verdict(r.Context(), snap, c)
		if err != nil {
			return err
		}
	}
	return sbi.Respond(w, r, http.StatusOK, explanation)
}
