// The plugins that a release registers, and the struct behind each.
package main

import (
	"go/ast"
	"log"
	"slices"
	"strings"
)

func (r *release) readPlugins() {
	for _, group := range groups {
		r.load(module + "/plugins/" + group + "/all")
	}
	ended := r.readDeprecatedPlugins()
	for _, p := range r.packages {
		for _, s := range p.files {
			for _, decl := range s.file.Decls {
				if f, ok := decl.(*ast.FuncDecl); ok && f.Name.Name == "init" {
					each(f, func(call *ast.CallExpr) { r.readRegistration(function{s, f}, call, ended) })
				}
			}
		}
	}
	// Early releases rename this one in their loader.
	if mentions(r.loader("addInput"), "diskio") {
		r.add("inputs.io", "&plugin")
		r.add("inputs.io", "+inputs.diskio")
	}
}

// Reads a call such as inputs.Add("cpu", func() telegraf.Input { … }).
func (r *release) readRegistration(in function, call *ast.CallExpr, ended map[string]bool) {
	registry := r.packageOf(in.scope, call.Fun)
	if method := nameOf(call.Fun); registry == nil || (method != "Add" && method != "AddStreaming") {
		return
	}
	group := strings.TrimPrefix(registry.path, "plugins/")
	if !slices.Contains(groups, group) {
		return
	}
	name := literal(call.Args[0])
	if name == "" {
		name = literal(in.pkg.values[nameOf(call.Args[0])])
	}
	t := r.createdBy(in, call.Args[1])
	if name == "" || t == nil {
		log.Fatalf("%s: cannot tell which plugin %s registers; extend plugins.go", r.root, in.pkg.path)
	}
	table := group + "." + name
	if ended[table] {
		return
	}
	r.add(table, "&plugin")
	if body, ok := t.spec.Type.(*ast.StructType); ok && !r.hasMethod(t, "UnmarshalTOML") {
		r.readStruct(t.scope, body, table)
	} else {
		r.add(table, "&open")
	}
	r.readFormats(t, table)
}

func (r *release) readFormats(t *named, table string) {
	for kind, group := range map[string]string{"Parser": "parsers", "Serializer": "serializers"} {
		if r.hasMethod(t, "Set"+kind) {
			r.add(table, "&"+group)
		}
		if !r.hasMethod(t, "Set"+kind+"Func") {
			continue
		}
		r.add(table, "&"+group)
		r.add(table, "&late")
		// Such a release counts every unknown option as one that the format may take later.
		if probe := r.loader("probe" + kind); probe != nil && !calls(probe, "UnmarshalTable") {
			r.add(table, "&open")
		}
	}
}

// The struct that an expression yields, or that it returns if it is a function.
func (r *release) createdBy(in function, expr ast.Expr) *named {
	switch e := expr.(type) {
	case *ast.UnaryExpr:
		return r.createdBy(in, e.X)
	case *ast.CompositeLit:
		return r.lookUp(in.scope, e.Type)
	case *ast.FuncLit:
		return r.returnedBy(in, e.Body)
	case *ast.CallExpr:
		if nameOf(e.Fun) == "new" {
			return r.lookUp(in.scope, e.Args[0])
		}
		return r.createdBy(in, e.Fun)
	case *ast.Ident:
		if value := assignedTo(e.Name, in.decl); value != nil {
			return r.createdBy(in, value)
		}
	}
	if p := r.packageOf(in.scope, expr); p != nil {
		if f, ok := p.funcs[nameOf(expr)]; ok {
			return r.returnedBy(f, f.decl.Body)
		}
	}
	return nil
}

func (r *release) returnedBy(in function, body *ast.BlockStmt) *named {
	last, ok := body.List[len(body.List)-1].(*ast.ReturnStmt)
	if !ok || len(last.Results) == 0 {
		return nil
	}
	if name, ok := last.Results[0].(*ast.Ident); ok {
		// One init function may register several plugins, each with a variable of this name.
		if value := assignedTo(name.Name, body); value != nil {
			return r.createdBy(in, value)
		}
	}
	return r.createdBy(in, last.Results[0])
}

func assignedTo(name string, root ast.Node) (value ast.Expr) {
	each(root, func(assignment *ast.AssignStmt) {
		if target, ok := assignment.Lhs[0].(*ast.Ident); ok && target.Name == name && value == nil {
			value = assignment.Rhs[0]
		}
	})
	return value
}
