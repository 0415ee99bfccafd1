// Package datadir is the folder in which a lab keeps its state, and in which
// commands find how to reach it.
package datadir

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The environment variables that stand in for the folder and its files.
const (
	EnvData  = "RINGBACK_DATA"
	EnvToken = "RINGBACK_TOKEN"
	EnvURL   = "RINGBACK_URL"
	EnvStore = "RINGBACK_STORE"
	EnvCA    = "RINGBACK_CA"
)

const (
	tokenFile     = "token"
	storeFile     = "store-url"
	dialogKeyFile = "dialog-key"
)

// Dir is a data folder, which need not exist yet.
type Dir string

// Find returns the folder that was given, else that of the environment, else
// ringback in the user's data folder.
func Find(given string) (Dir, error) {
	if dir := cmp.Or(given, os.Getenv(EnvData)); dir != "" {
		return Dir(dir), nil
	}
	if base := os.Getenv("XDG_DATA_HOME"); base != "" {
		return Dir(filepath.Join(base, "ringback")), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("no data folder: give --data DIR (%w)", err)
	}
	return Dir(filepath.Join(home, ".local", "share", "ringback")), nil
}

func (d Dir) read(name string) (string, error) {
	text, err := os.ReadFile(filepath.Join(string(d), name))
	return strings.TrimSpace(string(text)), err
}

// write puts a whole file in place with publish, which is os.Link or os.Rename.
func (d Dir) write(name, text string, publish func(from, to string) error) error {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(string(d), "."+name)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(text + "\n")
	if err = cmp.Or(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return publish(draft.Name(), filepath.Join(string(d), name))
}

// Token returns the operator's token.
func (d Dir) Token() (string, error) {
	if token := os.Getenv(EnvToken); token != "" {
		return token, nil
	}
	token, err := d.read(tokenFile)
	if err == nil && token == "" {
		err = fmt.Errorf("%s is empty; delete it to get a new token", filepath.Join(string(d), tokenFile))
	}
	return token, err
}

// EnsureToken is Token that makes one if there is none.
func (d Dir) EnsureToken() (string, error) { return d.ensureSecret(tokenFile, d.Token) }

// DialogKey returns the secret with which a CSCF signs its routes, and makes one
// if there is none.
func (d Dir) DialogKey() (string, error) {
	return d.ensureSecret(dialogKeyFile, func() (string, error) { return d.read(dialogKeyFile) })
}

// ensureSecret makes the file if get misses it. Processes that start together all get the same secret.
func (d Dir) ensureSecret(name string, get func() (string, error)) (string, error) {
	secret, err := get()
	if !errors.Is(err, fs.ErrNotExist) {
		return secret, err
	}
	if err := d.write(name, rand.Text(), os.Link); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	return get()
}

// Role is what commands look for in one of a lab's processes. Its value names
// the file that has the process's address.
type Role string

// The roles.
const (
	CSPhones  Role = "url"
	IMSPhones Role = "ims-url"
	// Latest is the process that started last, with or without phones.
	Latest Role = "latest-url"
)

// Announce records the address of the process that has a role, until withdraw.
func (d Dir) Announce(role Role, address string) (withdraw func(), err error) {
	return func() {
		if current, _ := d.read(string(role)); current == address {
			_ = os.Remove(filepath.Join(string(d), string(role))) // a stale one only leads to a refused connection
		}
	}, d.write(string(role), address, os.Rename)
}

// URLs returns each place where calls can be placed, and at least one.
func (d Dir) URLs() (all []string) {
	if given := os.Getenv(EnvURL); given != "" {
		return []string{given}
	}
	if all = d.announced(CSPhones, IMSPhones); all == nil {
		return []string{"http://127.0.0.1:8080"}
	}
	return all
}

// Processes returns the address of each process that has a role, those with phones first.
func (d Dir) Processes() []string { return d.announced(CSPhones, IMSPhones, Latest) }

func (d Dir) announced(roles ...Role) (all []string) {
	for _, role := range roles {
		if announced, _ := d.read(string(role)); announced != "" && !slices.Contains(all, announced) {
			all = append(all, announced)
		}
	}
	return all
}

// NoteStore records that the folder's lab keeps its data in the database at a
// URL, so that commands do not write to a SQLite file which nobody reads. The
// password is left out. An empty URL says that the data is in the folder.
func (d Dir) NoteStore(storeURL string) error {
	if storeURL == "" {
		if err := os.Remove(filepath.Join(string(d), storeFile)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	u, err := url.Parse(storeURL)
	if err != nil {
		return errors.New("the store's URL is malformed") // err would quote the password
	}
	if u.User != nil {
		u.User = url.User(u.User.Username())
	}
	query := u.Query()
	query.Del("password")
	query.Del("sslpassword")
	u.RawQuery = strings.ReplaceAll(query.Encode(), "+", "%20")
	return d.write(storeFile, u.String(), os.Rename)
}

// StoreURL returns what NoteStore recorded.
func (d Dir) StoreURL() string {
	noted, _ := d.read(storeFile)
	return noted
}
