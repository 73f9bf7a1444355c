package delivery

import "testing"

// The journal of version 1 holds keys made so; the values are from Python's hashlib.
func TestKeysStayAsStored(t *testing.T) {
	d := Delivery{Dir: "sub", Files: []File{{Name: "a.csv", Suffix: ".csv", SHA256: "aa", Stamp: Stamp{SizeBytes: 1, ModifiedNs: 2, ChangedNs: 3, Inode: 4}}}}
	for got, want := range map[string]string{
		d.StampsKey():       "a050843b372641cbef1f6e3a5d60c6c9",
		d.ContentKey():      "e9c66cc0bba7ffbc1375cecd3e7822cf",
		d.AttemptKey("job"): "e9809d6463225dcd194db777b50af113",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
