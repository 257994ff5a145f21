package sbi

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"io"
	"iter"
	"net/http"
)

// EncodeList is Encode for an object that has a long list in the member name, and then the members
// of the struct rest. It compresses item by item, and so never holds more than it may send.
func EncodeList[T, Rest any](r *http.Request, name string, list iter.Seq[T], rest Rest) (Payload, error) {
	others, err := json.Marshal(rest)
	if err != nil {
		return Payload{}, err
	}
	body := answerBody{mayGzip: acceptsGzip(r)}
	body.add([]byte(`{"` + name + `":[`))
	separator := ""
	for item := range list {
		text, err := json.Marshal(item)
		if err != nil {
			return Payload{}, err
		}
		body.add([]byte(separator))
		body.add(text)
		separator = ","
		if body.tooLarge() {
			return body.finish()
		}
	}
	body.add([]byte("]"))
	if len(others) > len("{}") {
		body.add([]byte(","))
	}
	body.add(others[len("{"):])
	return body.finish()
}

func acceptsGzip(r *http.Request) bool {
	return Accepts(r.Header.Values("Accept-Encoding"), "gzip", "*")
}

// answerBody gathers JSON, and changes to gzip once that is worth it.
type answerBody struct {
	mayGzip bool
	out     bytes.Buffer
	packer  *gzip.Writer
	// escaped counts the bytes of a plain body that Lambda's payload doubles.
	escaped int
}

func (b *answerBody) add(text []byte) {
	if b.packer == nil && b.mayGzip && b.out.Len()+len(text) > compressAbove {
		start := b.out.String()
		b.out.Reset()
		b.packer = newPacker(&b.out)
		_, _ = io.WriteString(b.packer, start) // to memory
	}
	if b.packer != nil {
		_, _ = b.packer.Write(text) // to memory
		return
	}
	b.out.Write(text)
	b.escaped += bytes.Count(text, []byte(`"`)) + bytes.Count(text, []byte(`\`))
}

func (b *answerBody) tooLarge() bool {
	if b.packer != nil {
		return base64.StdEncoding.EncodedLen(b.out.Len()) > maxAnswerBytes
	}
	return b.out.Len()+b.escaped > maxAnswerBytes
}

func (b *answerBody) finish() (Payload, error) {
	if b.packer != nil {
		_ = b.packer.Close() // to memory
	}
	if b.tooLarge() {
		return Payload{}, answerTooLarge()
	}
	return Payload{body: b.out.Bytes(), gzipped: b.packer != nil}, nil
}

func answerTooLarge() error {
	return TooLarge("the answer would be larger than 6 MB: send Accept-Encoding: gzip, or ask for less")
}

func newPacker(out io.Writer) *gzip.Writer {
	packer, _ := gzip.NewWriterLevel(out, gzip.BestSpeed) // the level is valid
	return packer
}
