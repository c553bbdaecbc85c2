// Reads the plugins and options of Telegraf releases from their source, without compiling them.
// Each argument is the directory of a release. It prints one line of JSON for each.
package main

import (
	"encoding/json"
	"go/ast"
	"log"
	"os"
	"strconv"
	"strings"
)

const module = "github.com/influxdata/telegraf"

var groups = []string{"inputs", "outputs", "processors", "aggregators", "secretstores", "parsers", "serializers"}

// A release collects facts in the notation of operator/telegraf/catalog/catalog.ts.
type release struct {
	root     string
	version  [3]int
	packages map[string]*pkg
	// Telegraf's own loader, whose functions say what is common to all plugins.
	config *pkg

	Tables map[string]map[string]bool `json:"tables"`
	// By "table key" or by plugin: the names that Telegraf offers in its place, the best first.
	Replacements map[string][]string `json:"replacements"`
}

func main() {
	log.SetFlags(0)
	for _, root := range os.Args[1:] {
		_, version, _ := strings.Cut(root, "telegraf@v")
		r := &release{
			root:         root,
			version:      parseVersion(version),
			packages:     map[string]*pkg{},
			Tables:       map[string]map[string]bool{},
			Replacements: map[string][]string{},
		}
		r.config = r.load(module + "/config")
		r.readMigrations()
		r.readPlugins()
		r.readCommon()
		if err := json.NewEncoder(os.Stdout).Encode(r); err != nil {
			log.Fatal(err)
		}
		forgetUnusedFiles()
	}
}

func (r *release) add(table, fact string) {
	if r.Tables[table] == nil {
		r.Tables[table] = map[string]bool{}
	}
	if fact != "" {
		r.Tables[table][fact] = true
	}
}

// Whether this release is the given one or a later one.
func (r *release) hasReached(version string) bool {
	if version == "" {
		return false
	}
	for i, part := range parseVersion(version) {
		if r.version[i] != part {
			return r.version[i] > part
		}
	}
	return true
}

func parseVersion(text string) (version [3]int) {
	for i, part := range strings.SplitN(text, ".", 3) {
		version[i], _ = strconv.Atoi(part)
	}
	return version
}

// Calls visit for each node of one type under root.
func each[T ast.Node](root ast.Node, visit func(T)) {
	ast.Inspect(root, func(node ast.Node) bool {
		if found, ok := node.(T); ok {
			visit(found)
		}
		return true
	})
}

// The text of a string literal, or "".
func literal(expr ast.Expr) string {
	if basic, ok := expr.(*ast.BasicLit); ok {
		text, _ := strconv.Unquote(basic.Value)
		return text
	}
	return ""
}

// The last name of `name` or `owner.name`, or "".
func nameOf(expr ast.Expr) string {
	switch e := expr.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	}
	return ""
}
