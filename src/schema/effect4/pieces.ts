/** Small schemas that each do one step of a larger one, so that Effect's parser can run that step alone. */
import * as AST from "effect/SchemaAST"
import { oncePer } from "../../wire/values/once.js"

/** Only the checks, on any value. */
export const onlyChecks = /* @__PURE__ */ oncePer((checks: AST.Checks): AST.AST => new AST.Unknown(undefined, checks))

/** Only the transformation, without the schemas on either side of it. */
export const onlyTransformation = /* @__PURE__ */ oncePer(
  ({ transformation }: AST.Link): AST.AST =>
    new AST.Unknown(undefined, undefined, [new AST.Link(AST.unknown, transformation)]),
)

/** A struct with this one property, which knows its default and whether it may be missing. */
export const onlyProperty = /* @__PURE__ */ oncePer(
  (property: AST.PropertySignature): AST.AST => new AST.Objects([property], []),
)

/** A record that selects and decodes the keys of this signature, and leaves their values as they are. */
export const onlyKeys = /* @__PURE__ */ oncePer(
  ({ parameter }: AST.IndexSignature): AST.AST => new AST.Objects([], [new AST.IndexSignature(parameter, AST.unknown)]),
)

/** A node that is no container, without the transformations that lead to it. Its type parameters keep theirs. */
export const withoutLinks = /* @__PURE__ */ oncePer(
  (ast: AST.AST): AST.AST =>
    ast._tag === "Declaration" ? new AST.Declaration(ast.typeParameters, ast.run, ast.annotations) : AST.toType(ast),
)
