package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
)

func (p *plan) keysDir() string { return cmp.Or(p.settings["KEYS"], "keys") }

func (p *plan) isOpen() bool { return p.settings["AUTHENTICATION"] == catalog.OpenToEveryone }

func (p *plan) lacksKey() bool { return !p.isOpen() && p.settings["OPERATOR_KEYS"] == "" }

// readKeys replaces the names of files with their keys, so that the stage's file needs no other.
func (p *plan) readKeys() error {
	// Either of these on the command line is a choice against the saved keys.
	if p.isOpen() || p.given["KEYS"] != "" {
		p.settings.Set("OPERATOR_KEYS", p.given["OPERATOR_KEYS"])
	}
	if p.isOpen() {
		p.settings.Set("NRF_KEYS", p.given["NRF_KEYS"])
	}
	own := filepath.Join(p.keysDir(), keyfile.PublicName)
	if _, err := os.Stat(own); err == nil && p.lacksKey() {
		return p.encodeKeys(own)
	}
	return p.encodeKeys("")
}

// encodeKeys takes the operator's key from a file, if one is named, in place of the setting's.
func (p *plan) encodeKeys(operatorFile string) error {
	keys, err := stage.ReadKeys(p.settings["NRF_KEYS"], p.settings["OPERATOR_KEYS"])
	if err != nil {
		return err
	}
	if operatorFile != "" {
		own, err := keyfile.ReadKeys(nil, []string{operatorFile})
		if err != nil {
			return err
		}
		keys.Operator = own.Operator
	}
	p.settings.Set("NRF_KEYS", auth.EncodeKeys(keys.NRF))
	p.settings.Set("OPERATOR_KEYS", auth.EncodeKeys(keys.Operator))
	return nil
}

func (p *plan) ensureKey() error {
	if !p.lacksKey() {
		return nil
	}
	if err := p.generateKey(p.keysDir()); err != nil {
		return err
	}
	fmt.Printf("Wrote %s, which signs your tokens. Keep it, and keep it secret.\n",
		filepath.Join(p.keysDir(), keyfile.PrivateName))
	return nil
}

func (p *plan) generateKey(dir string) error {
	if err := keyfile.Generate(dir); err != nil {
		return err
	}
	return p.encodeKeys(filepath.Join(dir, keyfile.PublicName))
}
