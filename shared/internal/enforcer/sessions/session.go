// Package sessions is the deployment's half of the enforcer. It judges new PDU sessions, stores those that are
// open, keeps their places in the quotas, and finds those that may no longer stay.
//
// Each report of an enforcer says when it saw the thing, and an end leaves its time behind. So reports may come
// late, twice, in any order and from several enforcers. docs/architecture.md has the argument.
package sessions

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/network"
)

// The longest texts that are stored.
const (
	MaxIDBytes  = 256
	MaxDNNBytes = 100
	MaxURIBytes = 512
)

// Session is a PDU session as an enforcer saw it.
type Session struct {
	SUPI   string       `json:"supi"`
	GPSI   string       `json:"gpsi,omitempty"`
	ID     uint8        `json:"id"`
	Slice  ident.SNSSAI `json:"snssai"`
	DNN    string       `json:"dnn,omitempty"`
	Access ident.Access `json:"access"`
	// PLMN and TAC are where the UE was when it asked. The PLMN is zero if the AMF did not say.
	PLMN ident.PLMN `json:"plmn,omitzero"`
	TAC  ident.TAC  `json:"tac,omitempty"`
	AMF  AMF        `json:"amf"`
	// IsLed is true if its AMF knows no SCP, and was led to the enforcer. That is free5GC's.
	IsLed bool `json:"led,omitempty"`
	// AskedAt tells the session from the UE's others that have had its id.
	AskedAt time.Time `json:"askedAt"`

	// Context is the URI of its SM context. The SMF gave it at OpenedAt, and until then both are zero.
	Context  string    `json:"context,omitempty"`
	OpenedAt time.Time `json:"openedAt,omitzero"`
}

// AMF is the one that serves a session.
type AMF struct {
	ID ident.NFID `json:"id,omitzero"`
	// Root is its API root.
	Root string `json:"root"`
	// StatusURI is where it wants to hear of the session's end.
	StatusURI string `json:"statusUri"`
}

// TAI is where the UE was when it asked.
func (s Session) TAI() ident.TAI { return ident.TAI{PLMN: s.PLMN, TAC: s.TAC} }

// Check refuses a session that cannot be stored. Its error never repeats a SUPI.
func (s Session) Check() error {
	if _, err := ident.ParseAccess(string(s.Access)); err != nil {
		return fmt.Errorf("the access type: %w", err)
	}

	switch {
	case s.SUPI == "":
		return errors.New("the session has no SUPI")
	case s.AskedAt.IsZero():
		return errors.New("the session has no time")
	case s.TAC > ident.MaxTAC:
		return errors.New("the TAC is out of range")
	case len(s.SUPI) > MaxIDBytes, len(s.GPSI) > MaxIDBytes:
		return fmt.Errorf("the SUPI or the GPSI is longer than %d bytes", MaxIDBytes)
	case len(s.DNN) > MaxDNNBytes:
		return fmt.Errorf("the DNN is longer than %d bytes", MaxDNNBytes)
	case len(s.AMF.Root) > MaxURIBytes, len(s.AMF.StatusURI) > MaxURIBytes, len(s.Context) > MaxURIBytes:
		return fmt.Errorf("a URI of the AMF or of the SM context is longer than %d bytes", MaxURIBytes)
	}
	return nil
}

func (s Session) isOpen() bool { return s.Context != "" }

func (s Session) is(other Session) bool { return s.ID == other.ID && s.AskedAt.Equal(other.AskedAt) }

// ueIDs returns the ids under which a service's `ues` may list the UE.
func (s Session) ueIDs() []network.VALUEID {
	ids := []network.VALUEID{network.VALUEID(s.SUPI)}
	if digits, isNumber := strings.CutPrefix(s.GPSI, "msisdn-"); isNumber {
		ids = append(ids, network.VALUEID("+"+digits), network.VALUEID(s.GPSI))
	}
	return ids
}

// UEKey stands for a SUPI in keys and reports, so that no SUPI can reach a log through an error.
type UEKey string

// KeyOf returns the key of a SUPI.
func KeyOf(supi string) UEKey { return UEKey(digest(supi)) }

const digestBytes = 18

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:digestBytes])
}

func (k UEKey) isValid() bool {
	sum, err := base64.RawURLEncoding.DecodeString(string(k))
	return err == nil && len(sum) == digestBytes
}

// Refusal is why a session may not open, or may not stay.
type Refusal struct {
	Cause nas.Cause `json:"cause"`
	// Reason is a sentence for the operator. It names no UE.
	Reason string `json:"reason"`
}

func refuse(cause nas.Cause, format string, args ...any) *Refusal {
	return &Refusal{Cause: cause, Reason: fmt.Sprintf(format, args...)}
}
