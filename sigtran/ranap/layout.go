package ranap

// layout is a message's table in clause 9.1.
type layout struct {
	name        string
	criticality Criticality
	slots       []slot // in wire order, as far as the last one that is decoded
}

type slot struct {
	*element
	criticality Criticality
	presence    presence
}

type presence bool

const (
	optional  presence = false
	mandatory presence = true
)

var layouts = map[Type]layout{
	Reset: {"Reset", Reject, []slot{
		{causeIE, Ignore, mandatory},
		{domainIE, Reject, mandatory},
		{rncIE, Ignore, optional},
	}},
	ResetAcknowledge: {"ResetAcknowledge", Reject, []slot{
		{domainIE, Reject, mandatory},
		{diagnosticsIE, Ignore, optional},
		{rncIE, Ignore, optional},
	}},
	InitialUEMessage: {"InitialUE-Message", Ignore, []slot{
		{domainIE, Ignore, mandatory},
		{laiIE, Ignore, mandatory},
		{racIE, Ignore, optional},
		{saiIE, Ignore, mandatory},
		{nasIE, Ignore, mandatory},
		{connectionIE, Ignore, mandatory},
		{rncIE, Ignore, mandatory},
	}},
	DirectTransfer: {"DirectTransfer", Ignore, []slot{
		{nasIE, Ignore, mandatory},
		{laiIE, Ignore, optional},
		{racIE, Ignore, optional},
		{saiIE, Ignore, optional},
		{sapiIE, Ignore, optional},
	}},
	CommonID: {"CommonID", Ignore, []slot{
		{imsiIE, Ignore, mandatory},
	}},
	Paging: {"Paging", Ignore, []slot{
		{domainIE, Ignore, mandatory},
		{imsiIE, Ignore, mandatory},
		{tmsiIE, Ignore, optional},
		{pagingAreaIE, Ignore, optional},
	}},
	RABAssignmentRequest: {"RAB-AssignmentRequest", Reject, []slot{
		{setupListIE, Ignore, optional},
		{releaseListIE, Ignore, optional},
	}},
	RABAssignmentResponse: {"RAB-AssignmentResponse", Reject, []slot{
		{setupDoneListIE, Ignore, optional},
		{releasedListIE, Ignore, optional},
		{queuedListIE, Ignore, optional},
		{failedListIE, Ignore, optional},
		{notReleasedListIE, Ignore, optional},
	}},
	IuReleaseRequest: {"Iu-ReleaseRequest", Ignore, []slot{
		{causeIE, Ignore, mandatory},
	}},
	IuReleaseCommand: {"Iu-ReleaseCommand", Reject, []slot{
		{causeIE, Ignore, mandatory},
	}},
	IuReleaseComplete: {"Iu-ReleaseComplete", Reject, nil},
	ErrorIndication: {"ErrorIndication", Ignore, []slot{
		{causeIE, Ignore, optional},
		{diagnosticsIE, Ignore, optional},
		{domainIE, Ignore, optional},
		{rncIE, Ignore, optional},
	}},
}
