package datadir

import "testing"

func TestNotedStoreHasNoPassword(t *testing.T) {
	d := Dir(t.TempDir())
	for _, c := range []struct{ url, want string }{
		{"postgres://me:s%40cret@db/lab?sslmode=require", "postgres://me@db/lab?sslmode=require"},
		{"postgres:///lab?password=secret&sslpassword=secret&options=-c%20x", "postgres:///lab?options=-c%20x"},
		{"", ""},
		{"", ""},
	} {
		if err := d.NoteStore(c.url); err != nil || d.StoreURL() != c.want {
			t.Errorf("%s is noted as %q: %v", c.url, d.StoreURL(), err)
		}
	}
}
