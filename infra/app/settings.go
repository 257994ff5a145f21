package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/infra"
	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/sbi"
)

// settings gathers all that is wrong with the settings.
type settings struct{ problems []error }

func (s *settings) err() error { return errors.Join(s.problems...) }

func setting(name string) string { return strings.TrimSpace(os.Getenv(stage.VariablePrefix + name)) }

func words(name string) []string { return stage.Words(setting(name)) }

func parse[T any](s *settings, name, text string, with func(string) (T, error)) (value T) {
	if text == "" {
		return value
	}
	value, err := with(text)
	if err != nil {
		s.problems = append(s.problems, fmt.Errorf("%s=%s: %w", name, text, err))
	}
	return value
}

func one[T any](s *settings, name string, with func(string) (T, error)) T {
	return parse(s, name, setting(name), with)
}

func many[T any](s *settings, name string, with func(string) (T, error)) []T {
	return lists.Map(words(name), func(word string) T { return parse(s, name, word, with) })
}

// either takes one of two exact words, so that nothing dangerous is chosen by a guess.
func either(yes, no string) func(string) (bool, error) {
	return func(text string) (bool, error) {
		if text != yes && text != no {
			return false, fmt.Errorf("write %s or %s", no, yes)
		}
		return text == yes, nil
	}
}

func positive(text string) (int, error) {
	number, err := strconv.Atoi(text)
	if err != nil || number < 1 {
		return 0, errors.New("write a whole number from 1")
	}
	return number, nil
}

func maxAge(text string) (*time.Duration, error) {
	age, err := time.ParseDuration(text)
	if err != nil || age < 0 {
		return nil, errors.New("write a time such as 1s, or 0")
	}
	return &age, nil
}

// parameterName wants the prefix, so that a file's name is not taken for a parameter's.
func parameterName(text string) (string, error) {
	name, found := strings.CutPrefix(text, "ssm:")
	if !found || name == "" {
		return "", errors.New("put the PEM in an SSM SecureString, and write ssm:NAME")
	}
	return name, nil
}

func readNetwork(path string) (*network.Network, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return netfile.Parse(path, data)
}

// perFunction reads a number for all, and NAME=number for single functions.
func perFunction(text string) (sizes infra.PerFunction, err error) {
	sizes.Named = map[catalog.Name]int{}
	for _, word := range stage.Words(text) {
		name, number, named := strings.Cut(word, "=")
		if named {
			sizes.Named[catalog.Name(name)], err = positive(number)
		} else {
			sizes.All, err = positive(word)
		}
		if err != nil {
			return sizes, errors.New("write a whole number for all functions, or FUNCTION=number for one")
		}
	}
	return sizes, nil
}

// What all of the stack's services take in a tag.
var tagPattern = regexp.MustCompile(`^([\pL\pN_.:/+@-][\pL\pN _.:/+@-]{0,127})=([\pL\pN _.:/=+@-]{1,256})$`)

// tags splits at commas alone if there is one, or only one tag, so that a value can hold spaces.
func tags(text string) (all []infra.Tag, err error) {
	items := strings.Split(text, ",")
	if len(items) == 1 && strings.Count(text, "=") > 1 {
		items = strings.Fields(text)
	}
	for _, item := range items {
		match := tagPattern.FindStringSubmatch(strings.TrimSpace(item))
		if match == nil || strings.HasPrefix(strings.ToLower(match[1]), "aws:") {
			return nil, errors.New("write KEY=value with commas between, in letters, digits, spaces and _.:/+@-, " +
				"and start no key with \"aws:\"")
		}
		tag := infra.Tag{Key: strings.TrimSpace(match[1]), Value: strings.TrimSpace(match[2])}
		if slices.ContainsFunc(all, func(other infra.Tag) bool { return strings.EqualFold(other.Key, tag.Key) }) {
			return nil, fmt.Errorf("the key %s comes twice, and IAM does not tell letter cases apart", tag.Key)
		}
		all = append(all, tag)
	}
	return all, nil
}

// networkAndKeys reads what a plain template leaves to its user.
func (s *settings) networkAndKeys(props *infra.Props) {
	if setting("NETWORK") == "" {
		s.problems = append(s.problems, errors.New("NETWORK must name a network file: `slicefn init` prints one"))
	}
	keys, err := stage.ReadKeys(setting("NRF_KEYS"), setting("OPERATOR_KEYS"))
	s.problems = append(s.problems, err)
	props.Keys = keys
	props.Network = one(s, "NETWORK", readNetwork)
}

func (s *settings) props() infra.Props {
	return infra.Props{
		Binaries: setting("BINARIES"), Stage: cmp.Or(setting("STAGE"), "dev"),

		Force:            one(s, "FORCE", either("yes", "no")),
		Parts:            many(s, "PARTS", catalog.ParsePart),
		OpenToEveryone:   one(s, "AUTHENTICATION", either(catalog.OpenToEveryone, "required")),
		NRF:              one(s, "NRF", sbi.ParseRoot),
		SCP:              one(s, "SCP", sbi.ParseRoot),
		SEPP:             one(s, "SEPP", sbi.ParseRoot),
		PeerAuthority:    one(s, "PEER_CA", parameterName),
		PeerCertificate:  one(s, "PEER_CERT", parameterName),
		SliceMetrics:     one(s, "SLICE_METRICS", either("yes", "no")),
		StripeKey:        one(s, "STRIPE_KEY", parameterName),
		StripeURL:        one(s, "STRIPE_URL", sbi.ParseRoot),
		PeerTokens:       many(s, "PEER_TOKENS", peertoken.ParseRule),
		CallbackNetworks: many(s, "CALLBACK_NETWORKS", netip.ParsePrefix),
		RateLimit:        one(s, "RATE_LIMIT", positive),
		BurstLimit:       one(s, "BURST_LIMIT", positive),
		SnapshotMaxAge:   one(s, "SNAPSHOT_MAX_AGE", maxAge),
		DestroyData:      one(s, "DATA", either("destroy", "retain")),
		MemoryMB:         one(s, "MEMORY", perFunction),
		Concurrency:      one(s, "CONCURRENCY", perFunction),
		Tags:             one(s, "TAGS", tags),
	}
}
