// Package nas reads the header of a 5GS session management message, and writes the messages that the
// enforcer sends (TS 24.501 8.3).
package nas

import "fmt"

// Type is a message type of TS 24.501 table 9.7.2.
type Type uint8

// The types that start or end a session.
const (
	EstablishmentRequest Type = 0xc1
	EstablishmentReject  Type = 0xc3
	ReleaseRequest       Type = 0xd1
	ReleaseCommand       Type = 0xd3
	ReleaseComplete      Type = 0xd4
)

// Cause is a 5GSM cause of TS 24.501 9.11.4.2.
type Cause uint8

// The causes with which a session is refused.
const (
	ServiceOptionNotSupported  Cause = 32
	ServiceOptionNotSubscribed Cause = 33
	InsufficientSliceResources Cause = 69
)

const (
	// sessionManagement is the extended protocol discriminator of 5GSM.
	sessionManagement = 0x2e
	headerOctets      = 4
	// noTransaction is the PTI of a procedure that no UE has asked for.
	noTransaction = 0

	backOffElement = 0x37
	// oneMinute is a GPRS timer 3 (TS 24.008 10.5.7.4a): the unit in the upper three bits, and the number below them.
	oneMinute = 0b101_00001
)

// Header is how each message starts.
type Header struct {
	Session uint8
	// Transaction is the PTI, by which a UE matches an answer to its request.
	Transaction uint8
	Type        Type
}

// ReadHeader reads the start of a message. It takes any protocol discriminator, as Open5GS's SMF does: a UE could
// otherwise choose to be unreadable, and so to be let through.
func ReadHeader(message []byte) (Header, error) {
	if len(message) < headerOctets {
		return Header{}, fmt.Errorf("the N1 message has %d octets, and its header needs %d", len(message), headerOctets)
	}

	return Header{Session: message[1], Transaction: message[2], Type: Type(message[3])}, nil
}

// Reject answers an establishment request. It has the UE wait a minute: with no back-off, a UE asks again at
// once after #69, and only after 12 minutes after #32 or #33 (TS 24.501 6.4.1.4).
func Reject(request Header, cause Cause) []byte {
	return []byte{
		sessionManagement, request.Session, request.Transaction, byte(EstablishmentReject), byte(cause),
		backOffElement, 1, oneMinute,
	}
}

// CommandRelease tells a UE that its session is released, as its SMF would.
func CommandRelease(session uint8) []byte {
	const regularDeactivation = 36
	return []byte{sessionManagement, session, noTransaction, byte(ReleaseCommand), regularDeactivation}
}

// RequestRelease asks an SMF to release a session, as its UE would.
func RequestRelease(session uint8) []byte {
	return []byte{sessionManagement, session, noTransaction, byte(ReleaseRequest)}
}
