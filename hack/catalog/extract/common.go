// What Telegraf's loader reads itself: [agent], and the options that all plugins of a group have.
package main

import (
	"go/ast"
	"log"
	"strings"
)

var builders = map[string]string{
	"inputs": "buildInput", "outputs": "buildOutput", "processors": "buildProcessor", "aggregators": "buildAggregator",
}

func (r *release) readCommon() {
	agent := r.config.types["AgentConfig"]
	r.readStruct(agent.scope, agent.spec.Type.(*ast.StructType), "agent")

	tolerant := r.loader("missingTomlField")
	if tolerant == nil {
		log.Fatalf("%s: the loader has no missingTomlField; extend common.go", r.root)
	}
	each(tolerant, func(clause *ast.CaseClause) {
		for _, key := range clause.List {
			r.add("tolerated", literal(key)+":any")
		}
	})

	for group, builder := range builders {
		r.add(group, "+filters")
		r.readGetters(group, r.loader(builder))
		if mentions(r.loader(builder), "tags") {
			r.add(group, "tags:tags")
		}
	}
	r.readGetters("filters", r.loader("buildFilter"))

	// These releases also build formats by hand, which are not registered and take any type.
	r.add("parsers", "")
	r.add("serializers", "")
	if r.loader("getParserConfig") != nil {
		r.add("parsers", "&open")
	}
	if r.loader("buildSerializer") != nil || r.loader("buildSerializerOld") != nil {
		r.add("serializers", "&open")
	}
}

func (r *release) readGetters(table string, builder *ast.FuncDecl) {
	each(builder, func(call *ast.CallExpr) {
		getter := nameOf(call.Fun)
		if !strings.HasPrefix(getter, "getField") {
			return
		}
		// The loader reads a few options that it then refuses as unused.
		if key := literal(call.Args[1]); r.Tables["tolerated"][key+":any"] {
			r.add(table, key+":"+r.typeOfGetter(getter))
		}
	})
}

// Most getters pass over a value of another type. The messages of each tell what it refuses.
func (r *release) typeOfGetter(getter string) string {
	body := r.loader(getter)
	switch {
	case getter == "getFieldDuration" && calls(body, "ParseDuration"):
		return "interval"
	case getter == "getFieldBool":
		return "flag"
	case getter == "getFieldStringSlice" && mentions(body, "unexpected format"):
		return "list"
	case getter == "getFieldTagFilter" && mentions(body, "expected a table"):
		return "{}list"
	case getter == "getFieldTagFilter" && mentions(body, "unexpected format"):
		return "filter"
	case strings.HasPrefix(getter, "getFieldInt") && mentions(body, "unexpected format"):
		return "integer"
	}
	return "any"
}

// A method of the loader, or nil.
func (r *release) loader(method string) *ast.FuncDecl {
	return r.config.methods["Config."+method].decl
}

func mentions(f *ast.FuncDecl, text string) (found bool) {
	each(f, func(basic *ast.BasicLit) {
		found = found || literal(basic) == text || (strings.Contains(text, " ") && strings.Contains(literal(basic), text))
	})
	return found
}

func calls(f *ast.FuncDecl, name string) (found bool) {
	each(f, func(call *ast.CallExpr) { found = found || nameOf(call.Fun) == name })
	return found
}
