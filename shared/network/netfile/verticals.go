package netfile

import (
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

func (r *reader) readVerticals(node yamlfile.Node) {
	owners := map[network.ServiceID]network.VerticalName{}
	r.net.Verticals = section(node, name[network.VerticalName], func(own network.VerticalName, value yamlfile.Node) network.Vertical {
		// A request names only the service, so its id must lead to one owner.
		serviceID := func(key yamlfile.Node) (network.ServiceID, bool) {
			id, ok := name[network.ServiceID](key)
			if owner, taken := owners[id]; ok && taken {
				key.Failf("vertical %s has a service with this id: give each service its own", ident.Quote(string(owner)))
			}
			owners[id] = own
			return id, ok
		}
		fields := value.Fields("dailyQuota", "pools", "maxLeases", "plan", "stripeCustomer", "services")
		plan, _ := reference("plan", r.net.Plans)(fields.Get("plan"))
		customer, _ := parsed(parseCustomer)(fields.Get("stripeCustomer"))
		if customer != "" && !fields.Get("plan").Present() {
			fields.Get("stripeCustomer").Failf("only usage under a plan goes to Stripe: give the vertical a plan")
		}
		return network.Vertical{
			DailyQuota:     optional(fields.Get("dailyQuota").Int(0, network.MaxCount)),
			Pools:          distinct(fields.Get("pools"), reference("pool", r.net.Pools)),
			MaxLeases:      optional(fields.Get("maxLeases").Int(0, network.MaxCount)),
			Plan:           plan,
			StripeCustomer: customer,
			Services:       section(fields.Get("services"), serviceID, r.service),
		}
	})
}

func (r *reader) service(_ network.ServiceID, node yamlfile.Node) (service network.Service) {
	fields := node.Fields("slice", "dnn", "reveal", "ues", "adaptTo", "monitor")
	service.Slice, _ = r.sharedSlice(fields.Need("slice", "video"))
	service.AdaptTo = distinct(fields.Get("adaptTo"), r.sharedSlice)
	service.Monitor, _ = fields.Get("monitor").Bool()
	service.DNN, _ = name[string](fields.Get("dnn"))
	service.Reveal = network.AllSliceInfo()
	if reveal := fields.Get("reveal"); reveal.Written() {
		listed := distinct(reveal.Required("list what may be shown, or leave reveal out for everything"), oneOf(network.AllSliceInfo()...))
		service.Reveal = append([]network.SliceInfo{}, listed...)
	}
	service.UEs = section(fields.Get("ues"), name[network.VALUEID], func(_ network.VALUEID, value yamlfile.Node) string {
		address, _ := uri(value.Required("give the URL of the UE's NSCE client"))
		return address
	})
	return service
}
