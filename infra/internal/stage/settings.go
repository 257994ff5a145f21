// Package stage holds a stack's settings as text, and the file in which a stage keeps them.
package stage

import (
	"crypto"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"syscall"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/ident"
)

// VariablePrefix comes before a setting's name in the environment of the CDK app.
const VariablePrefix = "SLICEFN_"

// NamePattern is that of a stage's name.
const NamePattern = `^[a-z][a-z0-9-]{0,23}$`

// CheckName refuses what cannot name both a stack and a file.
func CheckName(name string) error {
	if !regexp.MustCompile(NamePattern).MatchString(name) {
		return fmt.Errorf("the stage %q is not a name: "+
			"use up to 24 small letters, digits and dashes, starting with a letter", name)
	}
	return nil
}

// Saved lists the settings that a stage keeps, in the order of its file. docs/deploy.md explains them.
func Saved() []string {
	return strings.Fields(`NETWORK ACCOUNT REGION PARTS AUTHENTICATION NRF SCP SEPP PEER_CA PEER_CERT PEER_TOKENS CALLBACK_NETWORKS
		VPC SUBNETS SECURITY_GROUPS DOMAIN CERTIFICATE TRUST_STORE TRUST_STORE_VERSION OWNERSHIP_CERTIFICATE
		RATE_LIMIT BURST_LIMIT MEMORY CONCURRENCY SNAPSHOT_MAX_AGE DATA TABLES ALARM_TOPIC TAGS
		STRIPE_KEY STRIPE_URL SLICE_METRICS
		KEYS OPERATOR_KEYS NRF_KEYS`)
}

// Settings holds the text of each setting that has a value, by its name.
type Settings map[string]string

// Set with no text returns a setting to its default.
func (s Settings) Set(name, text string) {
	s[name] = strings.TrimSpace(text)
	if s[name] == "" {
		delete(s, name)
	}
}

// Words splits a list at commas and spaces.
func Words(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }

// ReadKeys reads the two lists of keys. Each word is a file, or a key as auth.EncodeKeys writes it.
func ReadKeys(nrf, operator string) (keys auth.Keys, err error) {
	nrfKeys, nrfErr := readList("NRF_KEYS", nrf)
	operatorKeys, operatorErr := readList("OPERATOR_KEYS", operator)
	keys = auth.Keys{NRF: nrfKeys, Operator: operatorKeys}
	return keys, errors.Join(nrfErr, operatorErr, keys.Check())
}

func readList(name, text string) (all []crypto.PublicKey, err error) {
	for _, word := range Words(text) {
		keys, err := readWord(word)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENAMETOOLONG) {
			return nil, fmt.Errorf("%s: %s is neither a file nor a whole public key", name, ident.Quote(word))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		all = append(all, keys...)
	}
	return all, nil
}

func readWord(word string) ([]crypto.PublicKey, error) {
	if IsKey(word) {
		// As PEM, it gets the checks that a file's key does.
		return keyfile.ParsePublic([]byte("-----BEGIN PUBLIC KEY-----\n" + word + "\n-----END PUBLIC KEY-----\n"))
	}
	keys, err := keyfile.ReadKeys(nil, []string{word})
	return keys.Operator, err
}

// IsKey tells a key from the name of a file.
func IsKey(word string) bool {
	_, err := auth.DecodeKeys(word)
	return err == nil
}
