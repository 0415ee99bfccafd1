package httpapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

const (
	stallLimit  = 30 * time.Second
	uploadLimit = 15 * time.Minute

	formType    = "multipart/form-data"
	partFile    = "file"
	partPicture = "picture"
)

// upload is a request's body on its way to files, where the work on it need not
// wait for the network.
type upload struct {
	dir     string
	body    io.ReadCloser
	control *http.ResponseController
	began   time.Time
	release func()
}

// receiveFiles is saveFiles of a new upload. The files and its slot last until discard.
func (a *api) receiveFiles(x *exchange, names ...string) (paths map[string]string, discard func(), err error) {
	u, err := a.receive(x)
	if err != nil {
		return nil, nil, err
	}
	if paths, err = u.saveFiles(x.r, names...); err != nil {
		u.discard()
		return nil, nil, err
	}
	return paths, u.discard, nil
}

// receive takes one of the slots for uploads, until discard.
func (a *api) receive(x *exchange) (*upload, error) {
	if !a.shares.take(x.number) {
		return nil, refuse(http.StatusTooManyRequests, "too many uploads: the limit for a subscriber is %d at once", a.shares.each)
	}
	select {
	case a.imports <- struct{}{}:
	default:
		a.shares.release(x.number)
		return nil, refuse(http.StatusTooManyRequests, "too many imports: the limit is %d at once (http.max_imports)", cap(a.imports))
	}
	release := func() {
		<-a.imports
		a.shares.release(x.number)
	}
	dir, err := os.MkdirTemp("", "ringback-upload")
	if err != nil {
		release()
		return nil, err
	}
	u := &upload{
		dir: dir, body: http.MaxBytesReader(x.w, x.r.Body, a.maxUpload()),
		control: http.NewResponseController(x.w), began: time.Now(), release: release,
	}
	return u, nil
}

func (u *upload) Read(p []byte) (int, error) {
	if err := u.control.SetReadDeadline(time.Now().Add(min(stallLimit, uploadLimit-time.Since(u.began)))); err != nil {
		return 0, err
	}
	n, err := u.body.Read(p)
	if errors.Is(err, io.EOF) {
		// A deadline left standing would end the request's context during the work.
		_ = u.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

// saveFiles writes the upload to files, and returns their paths by name. It is
// a form with parts of these names, or else the partFile itself.
func (u *upload) saveFiles(r *http.Request, names ...string) (paths map[string]string, err error) {
	paths = map[string]string{}
	kind, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if kind != formType {
		paths[partFile], err = u.save(partFile, u)
		return paths, err
	}
	form := multipart.NewReader(u, params["boundary"])
	for {
		part, err := form.NextPart()
		if err == io.EOF { //nolint:errorlint // a form that breaks off gives a wrapped one
			break
		} else if err != nil {
			return nil, badUpload(err)
		}
		name := part.FormName()
		if !slices.Contains(names, name) || paths[name] != "" {
			return nil, invalid("body", fmt.Errorf("the part %.40q is repeated or unknown; the form takes %s", name, strings.Join(names, " and ")))
		}
		if paths[name], err = u.save(name, part); err != nil {
			return nil, err
		}
	}
	if paths[partFile] == "" {
		return nil, invalid("body", errors.New("the form has no part named "+partFile))
	}
	if _, err := io.Copy(io.Discard, u); err != nil {
		return nil, badUpload(err)
	}
	return paths, nil
}

// save writes from, which is the upload or a part of it, to a file.
func (u *upload) save(name string, from io.Reader) (path string, err error) {
	file, err := os.Create(filepath.Join(u.dir, name))
	if err != nil {
		return "", err
	}
	defer file.Close()
	if _, err := io.Copy(file, from); err != nil {
		return "", badUpload(err)
	}
	return file.Name(), file.Close()
}

func (u *upload) discard() {
	_ = os.RemoveAll(u.dir) // the system clears its temporary folder in the end
	u.release()
}

// download is an answer that is written as it is made. It holds a snapshot of
// the store, so a client that stops reading is cut off.
type download struct {
	w       http.ResponseWriter
	name    string
	started bool
}

func (d *download) Write(p []byte) (int, error) {
	if !d.started {
		d.started = true
		d.w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		d.w.Header().Set("Content-Disposition", `attachment; filename="`+d.name+`"`)
	}
	if err := http.NewResponseController(d.w).SetWriteDeadline(time.Now().Add(stallLimit)); err != nil {
		return 0, err
	}
	return d.w.Write(p)
}

func (a *api) streamCSV(ctx context.Context, name string, export func(io.Writer) error) *huma.StreamResponse {
	return &huma.StreamResponse{Body: func(huma.Context) {
		d := &download{w: exchangeOf(ctx).w, name: name}
		if err := export(d); err != nil {
			p := a.problemOf(ctx, err)
			if d.started {
				panic(http.ErrAbortHandler) // so that half a file does not pass for a whole one
			}
			p.write(d.w)
		}
	}}
}
