package httpapi

import (
	"net/http"
	"testing"
)

func TestVideoFromA2GPhoneIsTheRequestsFault(t *testing.T) {
	t.Parallel()
	d := startLiveLab(t).desk(t)
	for _, path := range []string{"/calls", "/placed-calls"} {
		d.do(http.StatusBadRequest, http.MethodPost, path, `{"from":"+12025550103","to":"+12025550102","video":true}`)
	}
}
