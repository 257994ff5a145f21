// Package related reads and writes the bodies that carry N1 and N2 messages: JSON, and binary parts that the JSON
// names by their Content-Id (multipart/related, TS 29.500 6.1.2.4).
package related

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/textproto"
	"strings"

	"github.com/slicefn/slicefn/shared/sbi"
)

// The media types of a body and of its binary parts.
const (
	MediaType = "multipart/related"
	NAS       = "application/vnd.3gpp.5gnas"
	NGAP      = "application/vnd.3gpp.ngap"
)

// No message of TS 29.502 or TS 29.518 has more than a few.
const maxParts = 16

// Body is a message's JSON and its binary parts, of which it may have none.
type Body struct {
	JSON  string
	Parts []Part
}

// Part is a binary part.
type Part struct {
	ID        string
	MediaType string
	Data      []byte
}

// Part returns the data of the part with an id, or nil.
func (b Body) Part(id string) []byte {
	for _, part := range b.Parts {
		if part.ID == plainID(id) {
			return part.Data
		}
	}
	return nil
}

// plainID drops the angle brackets of RFC 2392, which some peers write.
func plainID(id string) string { return strings.Trim(id, "<> ") }

// Read reads a body that is multipart/related, or JSON alone.
func Read(contentType string, data []byte) (Body, error) {
	mediaType, parameters, err := mime.ParseMediaType(contentType)
	if err != nil {
		return Body{}, fmt.Errorf("reading the Content-Type: %w", err)
	}

	switch mediaType {
	case sbi.JSON:
		return Body{JSON: string(data)}, nil
	case MediaType:
		return readParts(data, parameters["boundary"])
	}
	return Body{}, fmt.Errorf("the body is neither %s nor %s", MediaType, sbi.JSON)
}

func readParts(data []byte, boundary string) (Body, error) {
	// The library takes a body that stops right after any boundary for a whole one.
	if !bytes.Contains(data, []byte("--"+boundary+"--")) {
		return Body{}, errors.New("the body is cut short, or has another boundary than its Content-Type")
	}

	reader := multipart.NewReader(bytes.NewReader(data), boundary)
	var parts []Part
	for len(parts) <= maxParts {
		part, err := readPart(reader)
		// Only the bare EOF is the last boundary.
		if err == io.EOF { //nolint:errorlint
			return withRoot(parts)
		}
		if err != nil {
			// The library's error may quote the body, and so a SUPI.
			return Body{}, fmt.Errorf("part %d of the body is malformed, or cut short", len(parts)+1)
		}

		parts = append(parts, part)
	}
	return Body{}, fmt.Errorf("the body has more than %d parts", maxParts)
}

func readPart(reader *multipart.Reader) (Part, error) {
	part, err := reader.NextRawPart()
	if err != nil {
		return Part{}, err
	}

	data, err := io.ReadAll(part)
	if err != nil {
		return Part{}, err
	}

	return Part{ID: plainID(part.Header.Get("Content-Id")), MediaType: part.Header.Get("Content-Type"), Data: data}, nil
}

// withRoot takes the first part for the JSON, where TS 29.500 puts it.
func withRoot(parts []Part) (Body, error) {
	if len(parts) == 0 {
		return Body{}, errors.New("the body has no part")
	}

	return Body{JSON: string(parts[0].Data), Parts: parts[1:]}, nil
}

// Encode returns the body as multipart/related, with its Content-Type.
func (b Body) Encode() (contentType string, data []byte) {
	// Writing to memory cannot fail.
	var encoded bytes.Buffer
	writer := multipart.NewWriter(&encoded)
	root, _ := writer.CreatePart(textproto.MIMEHeader{"Content-Type": {sbi.JSON}})
	_, _ = io.WriteString(root, b.JSON)

	for _, part := range b.Parts {
		binary, _ := writer.CreatePart(textproto.MIMEHeader{"Content-Id": {part.ID}, "Content-Type": {part.MediaType}})
		_, _ = binary.Write(part.Data)
	}
	_ = writer.Close()

	// free5GC finds the boundary only in just this spelling.
	return MediaType + `; boundary="` + writer.Boundary() + `"`, encoded.Bytes()
}
