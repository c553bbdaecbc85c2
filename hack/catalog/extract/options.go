// The options of a struct, by the rules of github.com/influxdata/toml.
package main

import (
	"go/ast"
	"reflect"
	"regexp"
	"strings"
)

var builtIn = map[string]string{
	"string": "string", "bool": "boolean", "float32": "float", "float64": "float", "byte": "integer", "rune": "integer",
}
var integer = regexp.MustCompile(`^u?int\d*$`)
var optionless = regexp.MustCompile(`^(sync\.\w+|net\.\w*Conn|net\.Listener|io\.Closer|\w+\.Unimplemented\w+Server)$`)
var plainKey = regexp.MustCompile(`^[\w.-]+$`)

// The type of an option, or "" for one that no TOML can set.
func (r *release) typeOf(s scope, expr ast.Expr, table string) string {
	switch e := expr.(type) {
	case *ast.StarExpr:
		return r.typeOf(s, e.X, table)
	case *ast.ArrayType:
		return containerOf("[]", r.typeOf(s, e.Elt, table))
	case *ast.MapType:
		return containerOf("{}", r.typeOf(s, e.Value, table))
	case *ast.FuncType, *ast.ChanType:
		return ""
	case *ast.InterfaceType:
		if len(e.Methods.List) > 0 {
			return ""
		}
	case *ast.StructType:
		if r.Tables[table] == nil {
			r.readStruct(s, e, table)
		}
		return table
	case *ast.Ident, *ast.SelectorExpr:
		return r.typeOfName(s, e)
	}
	return "any"
}

func containerOf(mark, element string) string {
	if element == "" {
		return ""
	}
	return mark + element
}

func (r *release) typeOfName(s scope, expr ast.Expr) string {
	t := r.lookUp(s, expr)
	_, isBare := expr.(*ast.Ident)
	switch name := nameOf(expr); {
	case t == nil && isBare && integer.MatchString(name):
		return "integer"
	case t == nil && name == "Duration" && !isBare && nameOf(expr.(*ast.SelectorExpr).X) == "time":
		return "integer"
	case t == nil && isBare && builtIn[name] != "":
		return builtIn[name]
	case t == nil || r.hasMethod(t, "UnmarshalTOML"):
		return "any"
	case r.hasMethod(t, "UnmarshalText") && t.pkg == r.config && name == "Duration":
		return "duration"
	case r.hasMethod(t, "UnmarshalText"):
		return typeOfText(t)
	}
	return r.typeOf(t.scope, t.spec.Type, tableOf(t))
}

// A type that reads itself from text takes any single value. A table goes by what the type is made of.
func typeOfText(t *named) string {
	switch t.spec.Type.(type) {
	case *ast.Ident:
		return "scalar"
	case *ast.StructType:
		return "secret"
	}
	return "any"
}

// Such as common/tls/ClientConfig. The slash tells it from a plugin.
func tableOf(t *named) string {
	return strings.TrimPrefix(t.pkg.path, "plugins/") + "/" + t.spec.Name.Name
}

// Whether the type has the method, be it through an embedded field.
func (r *release) hasMethod(t *named, method string) bool {
	if _, ok := t.pkg.methods[t.spec.Name.Name+"."+method]; ok {
		return true
	}
	if body, ok := t.spec.Type.(*ast.StructType); ok {
		for _, field := range body.Fields.List {
			if len(field.Names) > 0 {
				continue
			}
			if embedded := r.lookUp(t.scope, withoutPointer(field.Type)); embedded != nil && r.hasMethod(embedded, method) {
				return true
			}
		}
	}
	return false
}

func (r *release) readStruct(s scope, body *ast.StructType, table string) {
	r.add(table, "")
	for _, field := range body.Fields.List {
		var tag reflect.StructTag
		if field.Tag != nil {
			tag = reflect.StructTag(literal(field.Tag))
		}
		key, _, _ := strings.Cut(tag.Get("toml"), ",")
		key = strings.TrimSpace(key)
		if key == "-" || (len(field.Names) == 0 && key == "" && r.embed(s, field.Type, table)) {
			continue
		}
		for _, name := range settableNames(field) {
			option := key
			if key == "" {
				option = "~" + name
			} else if !plainKey.MatchString(key) {
				r.add(table, "&open")
				continue
			}
			if kind := r.typeOf(s, field.Type, strings.Replace(table, ".", "/", 1)+"/"+name); kind != "" {
				r.add(table, option+":"+kind)
				r.readDeprecation(table, option, tag.Get("deprecated"))
			}
		}
	}
}

func settableNames(field *ast.Field) (names []string) {
	if len(field.Names) == 0 {
		return []string{nameOf(withoutPointer(field.Type))}
	}
	for _, name := range field.Names {
		if name.IsExported() {
			names = append(names, name.Name)
		}
	}
	return names
}

// An embedded struct lends its options to the table. An embedded pointer does not.
func (r *release) embed(s scope, expr ast.Expr, table string) bool {
	if _, isPointer := expr.(*ast.StarExpr); isPointer {
		return false
	}
	t := r.lookUp(s, expr)
	if t == nil {
		// A struct of another module may have any option.
		if selector, ok := expr.(*ast.SelectorExpr); !ok || !optionless.MatchString(nameOf(selector.X)+"."+nameOf(expr)) {
			r.add(table, "&open")
		}
		return true
	}
	switch inner := r.typeOf(t.scope, t.spec.Type, tableOf(t)); {
	case inner == "any":
		r.add(table, "&open")
	case r.Tables[inner] != nil:
		r.add(table, "+"+inner)
	default:
		return false
	}
	return true
}
