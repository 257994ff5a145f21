package importer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// builder is what the formats share: the network so far, the notes, and the lenient readers.
type builder struct {
	Result
	options   Options
	input     *input
	notes     []note
	misspelt  []yamlfile.Problem
	firstNRF  string
	nsiOwners map[network.InstanceID]network.NRF
}

// items also takes a lone mapping for a list of one, as Open5GS does.
func items(node yamlfile.Node) []yamlfile.Node {
	if node.IsList() || !node.Present() {
		return node.Items()
	}
	return []yamlfile.Node{node}
}

func text(node yamlfile.Node) string {
	value, _ := node.Text()
	return value
}

// padded restores the leading zeros of a field that both cores take as text or as hex.
func (b *builder) padded(node yamlfile.Node, what string, digits int) string {
	given := text(node)
	bare := strings.TrimPrefix(strings.ToLower(given), "0x")
	if _, err := strconv.ParseUint(bare, 16, 32); err != nil || len(bare) > digits || len(given) == digits && len(bare) == digits {
		return given
	}
	full := strings.Repeat("0", digits-len(bare)) + bare
	b.repaired(node, what+" %s is taken as %s", given, full)
	return full
}

func (b *builder) snssai(node yamlfile.Node) (ident.SNSSAI, bool) {
	return b.snssaiOf(node, b.fields(node, "sst", "sd"))
}

func (b *builder) snssaiOf(node yamlfile.Node, fields yamlfile.Fields) (ident.SNSSAI, bool) {
	spelled, sd := text(fields.Get("sst")), fields.Get("sd")
	switch {
	case text(sd) != "" && b.Core == OAI:
		spelled += "-" + b.oaiSD(sd)
	case text(sd) != "":
		spelled += "-" + b.padded(sd, "SD", 6)
	case sd.Written():
		b.warn(sd, "sd is empty, so this is SST %s with no SD", ident.Quote(spelled))
	}
	id, err := ident.ParseSNSSAI(spelled)
	if err != nil {
		b.warn(node, "left out: %s", err)
	}
	return id, err == nil
}

func (b *builder) snssais(list yamlfile.Node) (ids []ident.SNSSAI) {
	for _, item := range items(list) {
		if id, ok := b.snssai(item); ok {
			ids = append(ids, id)
		}
	}
	return ids
}

func sliceName(id ident.SNSSAI) network.SliceName { return network.SliceName("slice-" + id.String()) }

func (b *builder) hasSlice(id ident.SNSSAI) bool {
	_, has := b.Network.Slices[sliceName(id)]
	return has
}

func (b *builder) addSlice(id ident.SNSSAI) {
	if !b.hasSlice(id) {
		b.Network.Slices[sliceName(id)] = network.Slice{SNSSAI: id}
	}
}

// assumePLMN serves that of the core's stock files, if there are slices and nothing has named one.
func (b *builder) assumePLMN(node yamlfile.Node, stock string) {
	if len(b.Network.PLMNs) == 0 && (len(b.Network.Slices) > 0 || b.Core == Open5GS) {
		plmn, _ := ident.ParsePLMN(stock) // a constant
		b.serve(plmn)
		b.warn(node, "the file names no PLMN, so %s's stock %s is served: give yours with --plmn", b.Core, stock)
	}
}

// addInstances reads a list of NsiInformation.
func (b *builder) addInstances(id ident.SNSSAI, list yamlfile.Node) {
	for _, entry := range items(list) {
		info := b.fields(entry, "nrfId", "nsiId")
		if root, ok := b.root(info.Get("nrfId"), text(info.Get("nrfId"))); ok {
			b.addInstance(entry, id, text(info.Get("nsiId")), root)
		}
	}
}

// giveEachSliceAnInstance keeps sessions working. For a slice with none, free5GC's NSSF answers with no NRF,
// and the AMF then asks its own.
func (b *builder) giveEachSliceAnInstance(node yamlfile.Node) {
	for _, name := range lists.SortedKeys(b.Network.Slices) {
		slice := b.Network.Slices[name]
		switch {
		case len(slice.Instances) > 0:
		case b.NRF == "":
			b.warn(node, "%s has no instance, so its sessions are refused: add one with your NRF", slice.SNSSAI)
		default:
			b.repaired(node, "%s has no instance, and gets one at the NRF that the NSSF registers with", slice.SNSSAI)
			b.addInstance(node, slice.SNSSAI, string(name), b.NRF)
		}
	}
}

// addInstance keeps the NSI id on the wire even where it cannot be the instance's own id.
func (b *builder) addInstance(node yamlfile.Node, id ident.SNSSAI, nsi, root string) {
	b.addSlice(id)
	b.firstNRF = cmp.Or(b.firstNRF, root)
	slice, instance := b.Network.Slices[sliceName(id)], network.Instance{ID: network.InstanceID(nsi), NRF: network.NRFAt(root), Weight: 1}
	if slices.ContainsFunc(slice.Instances, func(i network.Instance) bool { return i.NSI() == instance.ID && i.NRF == instance.NRF }) {
		b.repaired(node, "instance %s of %s is listed again, and kept once", ident.Quote(nsi), id)
		return
	}
	usable := func() bool {
		owner, taken := b.nsiOwners[instance.ID]
		inSlice := slices.ContainsFunc(slice.Instances, func(i network.Instance) bool { return i.ID == instance.ID })
		return !inSlice && (!taken || (owner == instance.NRF && instance.NSIID == "")) && len(instance.ID) <= maxIDBytes && simpleID.MatchString(string(instance.ID))
	}
	for n := 1; !usable(); n++ {
		if instance.ID = network.InstanceID(fmt.Sprint("nsi-", n)); isPrintableID(nsi) {
			instance.NSIID = network.InstanceID(nsi)
		}
	}
	if instance.NSIID != "" {
		b.repaired(node, "the instance is named %s, since %s cannot name it; peers still get that as its nsiId", instance.ID, ident.Quote(nsi))
	} else if string(instance.ID) != nsi {
		b.repaired(node, "the instance has no usable nsiId, and gets %s", instance.ID)
	}
	b.nsiOwners[instance.ID], slice.Instances = instance.NRF, append(slice.Instances, instance)
	b.Network.Slices[sliceName(id)] = slice
}

const maxIDBytes = 64

var simpleID = regexp.MustCompile(`^\w[\w.:-]*$`)

func isPrintableID(id string) bool {
	return id != "" && len(id) <= maxIDBytes && !strings.ContainsFunc(id, func(r rune) bool { return !unicode.IsGraphic(r) })
}
