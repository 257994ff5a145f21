package network

// Metrics is where the figures come from that slicefn does not have itself.
type Metrics struct {
	// Prometheus is the root of its HTTP API.
	Prometheus string `json:"prometheus,omitempty"`
	// Queries are PromQL, with the placeholders below.
	Queries map[Metric]string `json:"queries,omitempty"`
}

// What a query may name: a slice's S-NSSAI, its name, and the length of the window that is asked for.
const (
	SNSSAIPlaceholder = "$snssai"
	SlicePlaceholder  = "$slice"
	WindowPlaceholder = "$window"
)

// Metric is a MonPerfMetric of TS 29.435.
type Metric string

// Those that slicefn can have with no query.
const (
	RegisteredUEs Metric = "NUM_OF_REG_UES"
	PDUSessions   Metric = "NUM_OF_EST_PDU_SESS"
	LoadLevel     Metric = "LOAD_LEVEL"
)

// AllMetrics lists those that a query can supply.
func AllMetrics() []Metric {
	return []Metric{
		RegisteredUEs, PDUSessions, LoadLevel,
		"RTT", "E2E_LATENCY", "PACKET_LOSS", "RETRANSMISSIONS", "THROUGHPUT", "RESOURCE_USAGE",
	}
}
