package auth

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"strings"

	"github.com/slicefn/slicefn/shared/lists"
)

// encodeKey is for RSA and ECDSA keys, which always encode.
func encodeKey(key crypto.PublicKey) string {
	der, _ := x509.MarshalPKIXPublicKey(key)
	return base64.StdEncoding.EncodeToString(der)
}

func encodeEach(keys []crypto.PublicKey) []string { return lists.Map(keys, encodeKey) }

// EncodeKeys writes public keys compactly, for an environment variable.
func EncodeKeys(keys []crypto.PublicKey) string { return strings.Join(encodeEach(keys), " ") }

// DecodeKeys reads what EncodeKeys writes.
func DecodeKeys(text string) (keys []crypto.PublicKey, err error) {
	for field := range strings.FieldsSeq(text) {
		der, err := base64.StdEncoding.DecodeString(field)
		if err != nil {
			return nil, err
		}
		key, err := x509.ParsePKIXPublicKey(der)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, nil
}
