// What has taken the place of a plugin or an option. Only names are kept of Telegraf's notices.
package main

import (
	"go/ast"
	"regexp"
	"slices"
	"strings"
)

var offered = regexp.MustCompile("(?i)(?:use|to|by|with) (?:the )?['\"`]?([a-z][\\w.]*\\w)")

func (r *release) offer(old string, names ...string) {
	for _, name := range names {
		if !slices.Contains(r.Replacements[old], name) {
			r.Replacements[old] = append(r.Replacements[old], name)
		}
	}
}

// The words of a notice that may be names. The generator keeps those that are.
func namesIn(notice string) (names []string) {
	for _, match := range offered.FindAllStringSubmatch(notice, -1) {
		names = append(names, match[1])
	}
	return names
}

// Reads a tag such as `deprecated:"1.12.0;1.35.0;use 'urls' instead"`.
func (r *release) readDeprecation(table, option, tag string) {
	parts := strings.SplitN(tag, ";", 3)
	r.offer(table+" "+option, namesIn(parts[len(parts)-1])...)
	if len(parts) == 3 && r.hasReached(parts[1]) {
		r.add(table, "!"+option)
	}
}

// Returns the plugins that are past their removal, which Telegraf refuses even while it has them.
func (r *release) readDeprecatedPlugins() map[string]bool {
	ended := map[string]bool{}
	for _, group := range groups {
		list, ok := r.load(module + "/plugins/" + group).values["Deprecations"].(*ast.CompositeLit)
		if !ok {
			continue
		}
		for _, element := range list.Elts {
			entry := element.(*ast.KeyValueExpr)
			plugin := group + "." + literal(entry.Key)
			each(entry.Value, func(field *ast.KeyValueExpr) {
				switch nameOf(field.Key) {
				case "RemovalIn":
					ended[plugin] = r.hasReached(literal(field.Value))
				case "Notice":
					r.offer(plugin, namesIn(literal(field.Value))...)
				}
			})
		}
	}
	return ended
}

// Reads what `telegraf config migrate` does.
func (r *release) readMigrations() {
	r.load(module + "/migrations/all")
	for _, p := range r.packages {
		if !strings.HasPrefix(p.path, "migrations/") {
			continue
		}
		for _, s := range p.files {
			each(s.file, func(call *ast.CallExpr) {
				switch nameOf(call.Fun) {
				case "AddPluginMigration":
					r.readPluginMigration(literal(call.Args[0]), s.file)
				case "AddPluginOptionMigration":
					each(s.file, func(step *ast.IfStmt) { r.readOptionMigration(literal(call.Args[0]), step) })
				}
			})
		}
	}
}

func (r *release) readPluginMigration(plugin string, file *ast.File) {
	each(file, func(call *ast.CallExpr) {
		if nameOf(call.Fun) == "CreateTOMLStruct" {
			r.offer(plugin, literal(call.Args[0])+"."+literal(call.Args[1]))
		}
	})
}

// A step that deletes one key and sets another has moved the option.
func (r *release) readOptionMigration(plugin string, step *ast.IfStmt) {
	var deleted, set []string
	each(step, func(call *ast.CallExpr) {
		if nameOf(call.Fun) == "delete" {
			deleted = append(deleted, literal(call.Args[1]))
		}
	})
	each(step, func(assignment *ast.AssignStmt) {
		if target, ok := assignment.Lhs[0].(*ast.IndexExpr); ok {
			set = append(set, literal(target.Index))
		}
	})
	if len(deleted) == 1 && len(slices.Compact(set)) == 1 {
		r.offer(plugin+" "+deleted[0], set[0])
	}
}
