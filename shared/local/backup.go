package local

import (
	"crypto/sha256"
	"encoding/base64"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
)

// GetBackup is the route of a copy of the embedded store. A stack does not have it.
var GetBackup = catalog.Route{Method: http.MethodGet, Path: "/admin/v1/backup"}

// DigestHeader holds a backup's SHA-256, in the form that Digest gives.
const DigestHeader = "Repr-Digest"

// Digest writes a SHA-256 as RFC 9530 does.
func Digest(sum []byte) string { return "sha-256=:" + base64.StdEncoding.EncodeToString(sum) + ":" }

var backupFunction = catalog.Function{
	Name: "backup", Part: catalog.Core, Scope: catalog.AdminScope, Routes: []catalog.Route{GetBackup},
}

const backupTimeout = time.Hour

func (rt *Runtime) serveBackup(w http.ResponseWriter, r *http.Request) error {
	if rt.isReplica() {
		return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound, "a replica has no state of its own")
	}
	if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(backupTimeout)); err != nil {
		return err
	}
	file, err := rt.store.Copy()
	if err != nil {
		return sbi.Problemf(http.StatusInternalServerError, sbi.NoCause,
			"the store cannot be copied; its folder needs room for that: %v", err)
	}
	defer file.Close()
	digest := sha256.New()
	size, err := io.Copy(digest, file)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", sbi.Binary)
	w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set(DigestHeader, Digest(digest.Sum(nil)))
	if _, err := io.Copy(w, io.NewSectionReader(file, 0, size)); err != nil {
		slog.WarnContext(r.Context(), "a backup was cut short", "error", err)
	}
	return nil
}
