package sip

// The statuses that nodes and this layer send (RFC 3261 21).
const (
	StatusTrying            = 100
	StatusRinging           = 180
	StatusSessionProgress   = 183
	StatusOK                = 200
	StatusBadRequest        = 400
	StatusForbidden         = 403
	StatusNotFound          = 404
	StatusMethodNotAllowed  = 405
	StatusRequestTimeout    = 408
	StatusUnsupportedMedia  = 415
	StatusUnsupportedScheme = 416
	StatusBadExtension      = 420
	StatusUnavailable       = 480
	StatusDoesNotExist      = 481
	StatusLoopDetected      = 482
	StatusBusyHere          = 486
	StatusTerminated        = 487
	StatusNotAcceptableHere = 488
	StatusRequestPending    = 491
	StatusServerError       = 500
	StatusNotImplemented    = 501
	StatusOverloaded        = 503
	StatusBadVersion        = 505
	StatusTooLarge          = 513
)

var reasonPhrases = map[int]string{
	StatusTrying:            "Trying",
	StatusRinging:           "Ringing",
	StatusSessionProgress:   "Session Progress",
	StatusOK:                "OK",
	StatusBadRequest:        "Bad Request",
	StatusForbidden:         "Forbidden",
	StatusNotFound:          "Not Found",
	StatusMethodNotAllowed:  "Method Not Allowed",
	StatusRequestTimeout:    "Request Timeout",
	StatusUnsupportedMedia:  "Unsupported Media Type",
	StatusUnsupportedScheme: "Unsupported URI Scheme",
	StatusBadExtension:      "Bad Extension",
	StatusUnavailable:       "Temporarily Unavailable",
	StatusDoesNotExist:      "Call/Transaction Does Not Exist",
	StatusLoopDetected:      "Loop Detected",
	StatusBusyHere:          "Busy Here",
	StatusTerminated:        "Request Terminated",
	StatusNotAcceptableHere: "Not Acceptable Here",
	StatusRequestPending:    "Request Pending",
	StatusServerError:       "Server Internal Error",
	StatusNotImplemented:    "Not Implemented",
	StatusOverloaded:        "Service Unavailable",
	StatusBadVersion:        "Version Not Supported",
	StatusTooLarge:          "Message Too Large",
}

var classPhrases = [...]string{
	1: "Provisional", 2: "Success", 3: "Redirection", 4: "Request Failure", 5: "Server Failure", 6: "Global Failure",
}

func validStatus(status int) bool { return status >= 100 && status <= 699 }

func reasonPhrase(status int) string {
	if phrase, ok := reasonPhrases[status]; ok {
		return phrase
	}
	return classPhrases[status/100]
}
