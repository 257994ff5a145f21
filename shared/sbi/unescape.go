package sbi

import "strings"

// unescape is url.QueryUnescape in one pass. JSON in a query is mostly escapes, and the library's
// two passes over it took a fifth of the time of a selection's handler.
func unescape(escaped string) (string, bool) {
	if strings.IndexByte(escaped, '%') < 0 && strings.IndexByte(escaped, '+') < 0 {
		return escaped, true
	}
	text := make([]byte, 0, 512)
	for i := 0; i < len(escaped); i++ {
		c := escaped[i]
		switch c {
		case '+':
			c = ' '
		case '%':
			if i+2 >= len(escaped) {
				return "", false
			}
			high, low := hexValue[escaped[i+1]], hexValue[escaped[i+2]]
			if high|low > 0xf {
				return "", false
			}
			c = high<<4 | low
			i += 2
		}
		text = append(text, c)
	}
	return string(text), true
}

// hexValue is above 15 for what is no digit.
var hexValue = func() (table [256]byte) {
	for c := range table {
		lower := strings.IndexByte("0123456789abcdef", byte(c))
		upper := strings.IndexByte("0123456789ABCDEF", byte(c))
		table[c] = byte(max(lower, upper))
	}
	return table
}()
