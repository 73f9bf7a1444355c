package config

import (
	"strconv"
	"strings"
	"time"
)

// maxRetainDays is a century, and well within a time.Duration.
const maxRetainDays = 36500

// readHousekeeping reads what becomes of a job's archived inputs.
func readHousekeeping(v value, job *Job) {
	job.SkipDuplicates = v.at("duplicates").choice("convert", "skip") == "skip"
	retain := v.at("retain")
	if retain.present() && !retain.isMapping() {
		retain.failf("say how long each folder keeps its files, as in retain: {done: 90d, failed: 365d}")
	}
	retain.allow("done", "failed")
	job.RetainDone, job.RetainFailed = retention(retain.at("done")), retention(retain.at("failed"))
	if retain.present() && job.Leave {
		retain.failf("under after: leave nothing is archived, so nothing would be removed; drop one of the two keys")
	}
}

// retention takes no minutes: 6m would be meant as months, and delete at once.
func retention(v value) time.Duration {
	if !v.present() {
		return 0
	}
	text := strings.ReplaceAll(v.text(), " ", "")
	for suffix, unit := range map[string]time.Duration{"d": 24 * time.Hour, "h": time.Hour, "s": time.Second} {
		number, ok := strings.CutSuffix(text, suffix)
		if n, err := strconv.ParseInt(number, 10, 64); ok && err == nil && n > 0 && n <= int64(maxRetainDays*24*time.Hour/unit) {
			return time.Duration(n) * unit
		}
	}
	v.failf("%q is not a time to keep files for; write whole days or hours, as in 90d or 12h, or remove the key to keep them for ever", v.text())
	return 0
}
