package admission

import (
	"errors"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	maxUEs               = hierarchy.MaxUEs
	maxOperations        = 16 * maxUEs
	maxSessionOperations = 2
	maxSUPIBytes         = 512
)

func infoMember(kind quota.Kind) string {
	if kind == quota.UEs {
		return "ueACRequestInfo"
	}
	return "pduACRequestInfo"
}

// decodeRequest reads a UeACRequestData or a PduACRequestData. No message of it repeats a SUPI.
func decodeRequest(body string, kind quota.Kind, guard sbi.Guard) (*request, error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	r := &request{
		kind:     kind,
		nf:       sbi.ReadNFID(object.NeedIf(kind == quota.UEs, "nfId")),
		features: sbi.Parsed(object.Get("supportedFeatures"), sbi.ParseFeatures).Agreed(ourFeatures),
	}
	if uri := object.Get("eacNotificationUri"); kind == quota.UEs && (uri.Present() || uri.IsNull()) {
		r.eacURI = new(sbi.ReadCallback(uri, guard))
	}
	infos := 0
	for info := range object.Need(infoMember(kind)).Items() {
		if infos++; infos > maxUEs {
			info.TooLarge("the request has more than %d UEs: split it", maxUEs)
		}
		r.readInfo(info.Object())
	}
	return r, faults.Err()
}

func readAccess(v sbi.Value) ident.Access { return sbi.Parsed(v, ident.ParseAccess) }

func parseSUPI(text string) (string, error) {
	if text == "" || len(text) > maxSUPIBytes {
		return "", errors.New("is not a SUPI: write one such as imsi-001010000000001")
	}
	return text, nil
}

func (r *request) readInfo(info sbi.Object) {
	change := quota.Change{
		SUPI:     sbi.Parsed(info.Need("supi"), parseSUPI),
		Accesses: quota.AccessesOf(readAccess(info.Need("anType")), readAccess(info.Get("additionalAnType"))),
	}
	if r.kind == quota.PDUs {
		session, _ := info.Need("pduSessionId").Int(0, 255)
		change.Session = uint8(session)
	}
	list, first := info.Need("acuOperationList"), len(r.operations)
	for item := range list.Items() {
		object := item.Object()
		change.Action = sbi.OneOf(object.Need("updateFlag"), quota.Increase, quota.Decrease, quota.Update)
		change.Registered = object.Get("ueRegInd").Bool()
		r.operations = append(r.operations, &operation{
			Operation: hierarchy.Operation{Change: change}, snssai: sbi.ReadSNSSAI(object.Need("snssai")),
			plmn: sbi.ReadPLMN(object.Get("plmnId")), serving: sbi.ReadPLMN(object.Get("servingPlmnId")),
		})
		if len(r.operations) > maxOperations {
			item.TooLarge("the request has more than %d operations: split it", maxOperations)
		}
	}
	if r.kind == quota.PDUs && len(r.operations)-first > maxSessionOperations {
		list.Failf("must have at most %d items", maxSessionOperations)
	}
}
