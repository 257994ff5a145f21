package network

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
)

// Duration is a length of time that is written with one unit, such as 20ms or 7d.
type Duration time.Duration

// BitRate is in bits a second, and is written with a unit, such as 500Mbps.
type BitRate int64

type unit struct {
	name string
	size int64
}

// Both lists start with the largest.
var (
	timeUnits = []unit{
		{"d", int64(24 * time.Hour)}, {"h", int64(time.Hour)}, {"m", int64(time.Minute)}, {"s", int64(time.Second)},
		{"ms", int64(time.Millisecond)}, {"us", int64(time.Microsecond)}, {"ns", 1},
	}
	rateUnits = []unit{{"Tbps", 1e12}, {"Gbps", 1e9}, {"Mbps", 1e6}, {"kbps", 1e3}, {"bps", 1}}
)

var quantityPattern = regexp.MustCompile(`^(\d{1,20}(?:\.\d{1,12})?) ?([A-Za-z]+)$`)

// parseQuantity gives false unless the text is a positive whole number of the smallest unit.
func parseQuantity(text string, units []unit) (int64, bool) {
	match := quantityPattern.FindStringSubmatch(text)
	for _, u := range units {
		if match != nil && u.name == match[2] {
			value, _ := new(big.Rat).SetString(match[1]) // the pattern has checked it
			value.Mul(value, big.NewRat(u.size, 1))
			return value.Num().Int64(), value.IsInt() && value.Num().IsInt64() && value.Sign() > 0
		}
	}
	return 0, false
}

func formatQuantity(value int64, units []unit) string {
	for units[0].size > 1 && value%units[0].size != 0 {
		units = units[1:]
	}
	return strconv.FormatInt(value/units[0].size, 10) + units[0].name
}

// ParseDuration reads a positive length of time, in Go's form or in days.
func ParseDuration(text string) (Duration, error) {
	if length, err := time.ParseDuration(text); err == nil && length > 0 {
		return Duration(length), nil
	}
	if length, ok := parseQuantity(text, timeUnits); ok {
		return Duration(length), nil
	}
	return 0, fmt.Errorf("%s is not a length of time: write one such as 20ms, 90m or 7d", ident.Quote(text))
}

// ParseBitRate reads a positive rate. It takes TS 29.571's form too, which has a space and a capital K.
func ParseBitRate(text string) (BitRate, error) {
	if rate, ok := parseQuantity(strings.Replace(text, "Kbps", "kbps", 1), rateUnits); ok {
		return BitRate(rate), nil
	}
	return 0, fmt.Errorf("%s is not a bit rate: write one such as 500Mbps, in bps, kbps, Mbps, Gbps or Tbps",
		ident.Quote(text))
}

func (d Duration) String() string { return formatQuantity(int64(d), timeUnits) }

func (r BitRate) String() string { return formatQuantity(int64(r), rateUnits) }

// MarshalText writes what ParseDuration reads.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// MarshalText writes what ParseBitRate reads.
func (r BitRate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText is ParseDuration.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDuration(string(text))
	return err
}

// UnmarshalText is ParseBitRate.
func (r *BitRate) UnmarshalText(text []byte) (err error) {
	*r, err = ParseBitRate(string(text))
	return err
}
