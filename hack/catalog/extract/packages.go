package main

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"log"
	"os"
	"path"
	"path/filepath"
	"strings"
)

type pkg struct {
	path, name string
	files      []scope
	types      map[string]*named
	funcs      map[string]function
	// By "Type.Method".
	methods map[string]function
	values  map[string]ast.Expr
}

// The file in which a name is written decides what it means.
type scope struct {
	pkg  *pkg
	file *ast.File
}

type named struct {
	scope
	spec *ast.TypeSpec
}

type function struct {
	scope
	decl *ast.FuncDecl
}

// The official images are built for Linux, without cgo.
var linux = build.Context{GOOS: "linux", GOARCH: "amd64", Compiler: "gc", ReleaseTags: build.Default.ReleaseTags}

// Most files do not change from one release to the next, so they are kept by their content.
var parsedBefore, parsedNow = map[string]*ast.File{}, map[string]*ast.File{}

func forgetUnusedFiles() {
	parsedBefore, parsedNow = parsedNow, map[string]*ast.File{}
}

func parseFile(name string) *ast.File {
	content, err := os.ReadFile(name)
	if err != nil {
		log.Fatal(err)
	}
	file := parsedBefore[string(content)]
	if file == nil {
		if file, err = parser.ParseFile(token.NewFileSet(), name, content, parser.SkipObjectResolution); err != nil {
			log.Fatal(err)
		}
	}
	parsedNow[string(content)] = file
	return file
}

// Loads a package of Telegraf's with all that it imports. Nil for a package of another module.
func (r *release) load(importPath string) *pkg {
	if importPath != module && !strings.HasPrefix(importPath, module+"/") {
		return nil
	}
	if known := r.packages[importPath]; known != nil {
		return known
	}
	p := &pkg{
		path:    strings.TrimPrefix(importPath, module+"/"),
		types:   map[string]*named{},
		funcs:   map[string]function{},
		methods: map[string]function{},
		values:  map[string]ast.Expr{},
	}
	r.packages[importPath] = p
	folder := filepath.Join(r.root, strings.TrimPrefix(importPath, module))
	// Early releases lack some directories, such as that of the secret stores.
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			continue
		}
		if isBuilt, _ := linux.MatchFile(folder, name); isBuilt {
			p.declare(parseFile(filepath.Join(folder, name)))
		}
	}
	for _, s := range p.files {
		for _, imported := range s.file.Imports {
			r.load(literal(imported.Path))
		}
	}
	return p
}

func (p *pkg) declare(file *ast.File) {
	s := scope{p, file}
	p.name = file.Name.Name
	p.files = append(p.files, s)
	for _, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok {
			if f.Recv == nil {
				p.funcs[f.Name.Name] = function{s, f}
			} else {
				p.methods[nameOf(withoutPointer(f.Recv.List[0].Type))+"."+f.Name.Name] = function{s, f}
			}
			continue
		}
		each(decl, func(spec *ast.TypeSpec) { p.types[spec.Name.Name] = &named{s, spec} })
		each(decl, func(spec *ast.ValueSpec) {
			for i, value := range spec.Values {
				p.values[spec.Names[i].Name] = value
			}
		})
	}
}

// The package that holds `name` or `owner.name`. Nil if it is not Telegraf's.
func (r *release) packageOf(s scope, expr ast.Expr) *pkg {
	selector, ok := expr.(*ast.SelectorExpr)
	if !ok {
		return s.pkg
	}
	for _, imported := range s.file.Imports {
		p := r.packages[literal(imported.Path)]
		name := path.Base(literal(imported.Path))
		if imported.Name != nil {
			name = imported.Name.Name
		} else if p != nil {
			name = p.name
		}
		if name == nameOf(selector.X) {
			return p
		}
	}
	return nil
}

// The declaration of a type of Telegraf's, or nil.
func (r *release) lookUp(s scope, expr ast.Expr) *named {
	p := r.packageOf(s, expr)
	if p == nil {
		return nil
	}
	t := p.types[nameOf(expr)]
	if t != nil && t.spec.Assign.IsValid() {
		if target := r.lookUp(t.scope, t.spec.Type); target != nil {
			return target
		}
	}
	return t
}

func withoutPointer(expr ast.Expr) ast.Expr {
	if star, ok := expr.(*ast.StarExpr); ok {
		return star.X
	}
	return expr
}
