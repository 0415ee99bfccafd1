package sip

// The statuses that nodes and this layer send (RFC 3261 21 and its extensions).
const (
	StatusTrying                = 100
	StatusRinging               = 180
	StatusForwarded             = 181
	StatusQueued                = 182
	StatusSessionProgress       = 183
	StatusEarlyEnded            = 199
	StatusOK                    = 200
	StatusAccepted              = 202
	StatusMovedPermanently      = 301
	StatusMovedTemporarily      = 302
	StatusBadRequest            = 400
	StatusUnauthorized          = 401
	StatusForbidden             = 403
	StatusNotFound              = 404
	StatusMethodNotAllowed      = 405
	StatusNotAcceptable         = 406
	StatusProxyAuthRequired     = 407
	StatusRequestTimeout        = 408
	StatusGone                  = 410
	StatusEntityTooLarge        = 413
	StatusUnsupportedMedia      = 415
	StatusUnsupportedScheme     = 416
	StatusBadExtension          = 420
	StatusExtensionRequired     = 421
	StatusSessionTooShort       = 422
	StatusIntervalTooBrief      = 423
	StatusAnonymityDisallowed   = 433
	StatusUnavailable           = 480
	StatusDoesNotExist          = 481
	StatusLoopDetected          = 482
	StatusTooManyHops           = 483
	StatusAddressIncomplete     = 484
	StatusAmbiguous             = 485
	StatusBusyHere              = 486
	StatusTerminated            = 487
	StatusNotAcceptableHere     = 488
	StatusRequestPending        = 491
	StatusServerError           = 500
	StatusNotImplemented        = 501
	StatusBadGateway            = 502
	StatusOverloaded            = 503
	StatusServerTimeout         = 504
	StatusBadVersion            = 505
	StatusTooLarge              = 513
	StatusPreconditionFailure   = 580
	StatusBusyEverywhere        = 600
	StatusDecline               = 603
	StatusDoesNotExistAnywhere  = 604
	StatusNotAcceptableAnywhere = 606
)

var reasonPhrases = map[int]string{
	StatusTrying:                "Trying",
	StatusRinging:               "Ringing",
	StatusForwarded:             "Call Is Being Forwarded",
	StatusQueued:                "Queued",
	StatusSessionProgress:       "Session Progress",
	StatusEarlyEnded:            "Early Dialog Terminated",
	StatusOK:                    "OK",
	StatusAccepted:              "Accepted",
	StatusMovedPermanently:      "Moved Permanently",
	StatusMovedTemporarily:      "Moved Temporarily",
	StatusBadRequest:            "Bad Request",
	StatusUnauthorized:          "Unauthorized",
	StatusForbidden:             "Forbidden",
	StatusNotFound:              "Not Found",
	StatusMethodNotAllowed:      "Method Not Allowed",
	StatusNotAcceptable:         "Not Acceptable",
	StatusProxyAuthRequired:     "Proxy Authentication Required",
	StatusRequestTimeout:        "Request Timeout",
	StatusGone:                  "Gone",
	StatusEntityTooLarge:        "Request Entity Too Large",
	StatusUnsupportedMedia:      "Unsupported Media Type",
	StatusUnsupportedScheme:     "Unsupported URI Scheme",
	StatusBadExtension:          "Bad Extension",
	StatusExtensionRequired:     "Extension Required",
	StatusSessionTooShort:       "Session Interval Too Small",
	StatusIntervalTooBrief:      "Interval Too Brief",
	StatusAnonymityDisallowed:   "Anonymity Disallowed",
	StatusUnavailable:           "Temporarily Unavailable",
	StatusDoesNotExist:          "Call/Transaction Does Not Exist",
	StatusLoopDetected:          "Loop Detected",
	StatusTooManyHops:           "Too Many Hops",
	StatusAddressIncomplete:     "Address Incomplete",
	StatusAmbiguous:             "Ambiguous",
	StatusBusyHere:              "Busy Here",
	StatusTerminated:            "Request Terminated",
	StatusNotAcceptableHere:     "Not Acceptable Here",
	StatusRequestPending:        "Request Pending",
	StatusServerError:           "Server Internal Error",
	StatusNotImplemented:        "Not Implemented",
	StatusBadGateway:            "Bad Gateway",
	StatusOverloaded:            "Service Unavailable",
	StatusServerTimeout:         "Server Time-out",
	StatusBadVersion:            "Version Not Supported",
	StatusTooLarge:              "Message Too Large",
	StatusPreconditionFailure:   "Precondition Failure",
	StatusBusyEverywhere:        "Busy Everywhere",
	StatusDecline:               "Decline",
	StatusDoesNotExistAnywhere:  "Does Not Exist Anywhere",
	StatusNotAcceptableAnywhere: "Not Acceptable",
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
