package imsphone

// Causes of Q.850.
const (
	causeNormal       = 16
	causeNetworkDown  = 38
	causeNoResource   = 47
	causeIncompatible = 88
	causeTimer        = 102
	causeInterworking = 127
)

// causeOfStatus gives a failure without a Reason header the cause that a CS
// phone would show for the like.
func causeOfStatus(status int) uint8 {
	switch status {
	case 404, 604:
		return 1 // unassigned number
	case 486, 600:
		return 17 // user busy
	case 480:
		return 20 // subscriber absent
	case 401, 403, 407, 603:
		return 21 // call rejected
	case 410:
		return 22 // number changed
	case 482, 483:
		return 25 // routing error
	case 484:
		return 28 // address incomplete
	case 500, 503:
		return 41 // temporary failure
	case 488, 606:
		return causeIncompatible
	case 408, 504:
		return causeTimer
	}
	return causeInterworking
}
