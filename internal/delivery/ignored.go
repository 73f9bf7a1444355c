package delivery

import (
	"path"
	"strings"
)

// Ignored recognises what other programs leave in folders, and what we write
// about a delivery. Such a file is never taken for data.
func Ignored(name string) bool {
	if strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") {
		return true
	}
	name = strings.ToLower(name)
	switch path.Ext(name) {
	case ".tmp", ".part", ".partial", ".filepart", ".crdownload", ".lock", ".swp":
		return true
	}
	switch name {
	case "thumbs.db", "desktop.ini", "__macosx", "$recycle.bin", "system volume information", "lost+found", "@eadir", "#recycle":
		return true
	}
	return strings.HasSuffix(name, "~") || IsOurs(name)
}
