package network

// PoolName names a pool, and is its profile id in CAMARA's APIs.
type PoolName string

// Pool is slices that verticals may lease. Each is offered only while it is leased, and only in the lease's area.
type Pool struct {
	Slices []SliceName `json:"slices"`
	// Maxima is the most that a lease gets.
	Maxima
	DNN string `json:"dnn,omitempty"`
	// Longest bounds a booked window. Zero is no limit.
	Longest  Duration `json:"longest,omitzero"`
	Declared Declared `json:"declared,omitzero"`
	// Hook is told of each lease and device.
	Hook string `json:"hook,omitempty"`
}

// Declared is the operator's word on a pool's quality, and never a measurement. A zero member says nothing.
type Declared struct {
	Downlink    BitRate  `json:"downlink,omitzero"`
	Uplink      BitRate  `json:"uplink,omitzero"`
	Latency     Duration `json:"latency,omitzero"`
	QoSProfiles []string `json:"qosProfiles,omitempty"`
}
