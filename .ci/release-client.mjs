// Turns rustdoc's JSON of a release into tests/suite/release/client.rs: a program that names every
// public path, signature, field, variant and trait impl, and so compiles only while none is broken.
//
// At a release:
//   RUSTC_BOOTSTRAP=1 cargo rustdoc --lib -- -Z unstable-options --output-format json
//   node .ci/release-client.mjs target/doc/lapstitch.json "$(git rev-parse --short HEAD)" \
//     > tests/suite/release/client.rs

import { readFileSync } from "node:fs";
import process from "node:process";

/** @typedef {any} Node A part of rustdoc's JSON, as the `rustdoc-types` crate describes it. */

const [, , file, commit] = process.argv;
/** @type {Node} */
const doc = JSON.parse(readFileSync(file, "utf8"));
/** Traits that stable Rust cannot name. */
const UNSTABLE = new Set(["Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"]);
/** @type {Record<string, string>} */
const FACADES = { serde_core: "serde", clap_builder: "clap" };
/** Every public path of each item. @type {Map<number, string[]>} */
const publicPaths = new Map();
/** @type {string[]} */
const lines = [];

/** @param {Node} item @param {string} path @returns {void} */
function collect(item, path) {
  publicPaths.set(item.id, [...(publicPaths.get(item.id) ?? []), path]);
  for (const member of (item.inner.module?.items ?? []).map(byId)) {
    const { use } = member.inner;
    if (use?.is_glob) throw new Error(`${path} re-exports a glob`);
    collect(use ? byId(use.id) : member, `${path}::${(use ?? member).name}`);
  }
}

/** @param {number} id @returns {Node} */
function byId(id) {
  return doc.index[id];
}

/** @param {Node} path @param {string} self @returns {string} */
function pathOf({ id, args }, self) {
  const [crate, ...rest] = doc.paths[id].path;
  const outside = ["core", "alloc", "std"].includes(crate) ? ["std", rest[0]] : [FACADES[crate] ?? crate];
  const name = publicPaths.get(id)?.[0] ?? [...outside, rest.at(-1)].join("::");
  /** @param {Node} inner @returns {string} */
  const type = (inner) => typeOf(inner, self);
  if (args?.parenthesized) {
    const { inputs, output } = args.parenthesized;
    return `${name}(${inputs.map(type).join(", ")})${output ? ` -> ${type(output)}` : ""}`;
  }
  const { args: given = [], constraints = [] } = args?.angle_bracketed ?? {};
  return name + angled([
    ...given.map((/** @type {Node} */ arg) => arg.lifetime ?? arg.const?.expr ?? type(arg.type)),
    ...constraints.map((/** @type {Node} */ { name, binding }) => `${name} = ${type(binding.equality.type)}`),
  ]);
}

/** @param {string[]} parts @returns {string} */
function angled(parts) {
  return parts.length ? `<${parts.join(", ")}>` : "";
}

/** @param {Node[]} bounds @param {string} self @returns {string} */
function boundsOf(bounds, self) {
  return bounds.map((bound) => bound.outlives ?? pathOf(bound.trait_bound.trait, self)).join(" + ");
}

/** @param {Node} type @param {string} self @returns {string} */
function typeOf(type, self) {
  const [[kind, inner]] = /** @type {[string, Node][]} */ (Object.entries(type));
  switch (kind) {
    case "primitive": return inner;
    case "generic": return inner === "Self" ? self : inner;
    case "resolved_path": return pathOf(inner, self);
    case "slice": return `[${typeOf(inner, self)}]`;
    case "array": return `[${typeOf(inner.type, self)}; ${inner.len}]`;
    case "tuple": return `(${inner.map((/** @type {Node} */ part) => `${typeOf(part, self)},`).join(" ")})`;
    case "borrowed_ref": return `&${inner.lifetime ?? ""} ${inner.is_mutable ? "mut " : ""}${typeOf(inner.type, self)}`.replace("& ", "&");
    case "impl_trait": return `impl ${boundsOf(inner, self)}`;
    case "dyn_trait": return `(dyn ${inner.traits.map((/** @type {Node} */ { trait }) => pathOf(trait, self)).join(" + ")})`;
    default: throw new Error(`no rule for a type of kind ${kind}`);
  }
}

/** @param {Node} generics @param {string} self @returns {string[]} */
function parametersOf({ params, where_predicates }, self) {
  if (where_predicates.length) throw new Error(`no rule for the where clause in ${self}`);
  const written = params.filter((/** @type {Node} */ { kind }) => !kind.type?.is_synthetic);
  return written.map((/** @type {Node} */ { name, kind }) => (kind.type?.bounds.length ? `${name}: ${boundsOf(kind.type.bounds, self)}` : name));
}

/** A function of the same signature that calls it. @param {Node} called @param {string} path @param {string} self @param {string[]} outer @returns {void} */
function call({ sig, generics, header }, path, self, outer) {
  /** @type {[string, Node][]} */
  const inputs = sig.inputs;
  const names = inputs.map(([name], index) => (/^(?!self$)\w+$/.test(name) ? name : `_${index}`));
  // What a method returns borrows from `self`, which a free function must say.
  const lends = inputs[0]?.[0] === "self" && inputs[0][1].borrowed_ref?.lifetime === null;
  /** @param {string} type @returns {string} */
  const lent = (type) => (lends ? type.replaceAll(/&(?!')/g, "&'s ").replaceAll("'_", "'s") : type);
  const types = inputs.map(([, type], index) => (index ? typeOf(type, self) : lent(typeOf(type, self))));
  const parameters = angled([...(lends ? ["'s"] : []), ...outer, ...parametersOf(generics, self)]);
  const output = sig.output ? ` -> ${lent(typeOf(sig.output, self))}` : "";
  const declared = names.map((name, index) => `${name}: ${types[index]}`).join(", ");
  lines.push(`const _: () = { ${header.is_const ? "const " : ""}fn f${parameters}(${declared})${output} { ${path}(${names.join(", ")}) } };`);
}

/** Reads each field, and builds the whole where a user can. @param {Node} item @param {string} path @param {string} self @param {string[]} outer @returns {void} */
function fields(item, path, self, outer) {
  const { kind } = item.inner.struct ?? item.inner.variant;
  /** @type {(number | null)[]} */
  const ids = (kind.plain ?? kind.struct)?.fields ?? kind.tuple ?? [];
  const visible = ids.flatMap((id) => (id === null ? [] : [byId(id)]));
  const types = visible.map((field) => typeOf(field.inner.struct_field, self));
  for (const [index, { name }] of visible.entries()) {
    lines.push(`const _: () = { fn f${angled(outer)}(it: ${self}) { if let ${path} { ${name}: field, .. } = it { let _: ${types[index]} = field; } } };`);
  }
  const hidden = visible.length < ids.length || (kind.plain ?? kind.struct)?.has_stripped_fields;
  if (hidden || item.attrs.includes("non_exhaustive")) return;
  const values = visible.map(({ name }) => (kind.tuple ? "any()" : `${name}: any()`)).join(", ");
  const built = kind.tuple ? `${path}(${values})` : typeof kind === "string" ? path : `${path} { ${values} }`;
  lines.push(`const _: () = { fn f${angled(outer)}() -> ${self} { ${built} } };`);
}

/** @param {Node[]} impls @param {string} path @param {string} self @param {string[]} outer @returns {void} */
function implementations(impls, path, self, outer) {
  /** @type {string[]} */
  const traits = [];
  for (const { trait, items, for: type, blanket_impl, is_negative } of impls) {
    /** @type {Node[]} */
    const members = items.map(byId);
    if (!trait) {
      members.forEach((member) => use(member, `${path}::${member.name}`, self, outer));
    } else if (!blanket_impl && !is_negative && !UNSTABLE.has(doc.paths[trait.id].path.at(-1))) {
      const implementer = typeOf(type, self);
      const named = pathOf(trait, self).replace(/Deserialize<'de>$/, "de::DeserializeOwned");
      if (implementer.split("<")[0] === path) traits.push(named);
      else lines.push(`const _: () = { fn is<T: ${named}>() {} fn f() { is::<${implementer}>() } };`);
      for (const { name, inner } of members.filter(({ inner }) => inner.assoc_type)) {
        lines.push(`const _: () = { fn f(it: <${implementer} as ${named}>::${name}) -> ${typeOf(inner.assoc_type.type, self)} { it } };`);
      }
    }
  }
  const bounds = traits.sort().map((name) => name.replace(/^std::(clone|cmp|default|marker)::/, ""));
  lines.push(`const _: () = { fn is<T: ${bounds.join(" + ")}>() {} fn f${angled(outer)}() { is::<${self}>() } };`);
}

/** @param {Node} item @param {string} path @param {string} [self] @param {string[]} [outer] @returns {void} */
function use(item, path, self = "", outer = []) {
  const [[kind, inner]] = /** @type {[string, Node][]} */ (Object.entries(item.inner));
  if (kind === "function") {
    call(inner, path, self, outer);
  } else if (kind === "constant" || kind === "assoc_const") {
    lines.push(`const _: ${typeOf(inner.type, self)} = ${path};`);
  } else if (kind === "struct" || kind === "enum" || kind === "type_alias") {
    const parameters = parametersOf(inner.generics, path);
    const type = path + angled(parameters);
    if (kind === "type_alias") {
      lines.push(`const _: () = { fn f${angled(parameters)}(it: ${type}) -> ${typeOf(inner.type, type)} { it } };`);
      return;
    }
    /** @type {Node[]} */
    const variants = inner.variants?.map(byId) ?? [];
    if (kind === "struct") fields(item, path, type, parameters);
    variants.forEach((variant) => fields(variant, `${path}::${variant.name}`, type, parameters));
    if (kind === "enum" && !item.attrs.includes("non_exhaustive")) {
      const arms = variants.map(({ name }) => `${path}::${name} { .. }`).join(" | ");
      lines.push(`const _: () = { fn f${angled(parameters)}(it: ${type}) { match it { ${arms} => {} } } };`);
    }
    implementations(inner.impls.map((/** @type {number} */ id) => byId(id).inner.impl), path, type, parameters);
  } else if (kind !== "module") {
    throw new Error(`no rule for ${path}, of kind ${kind}`);
  }
}

collect(byId(doc.root), "lapstitch");
const everyPath = [...publicPaths].flatMap(([id, paths]) => paths.map((path) => ({ id, path })));
for (const { id, path } of everyPath.sort((a, b) => (a.path < b.path ? -1 : 1))) use(byId(id), path);
process.stdout.write(`//! The public interface of commit ${commit}, written by \`.ci/release-client.mjs\`. Do not edit.
//!
//! Nothing here is run. If it stops compiling, so does some user's program.

#![allow(warnings, clippy::all)]

fn any<T>() -> T {
    unreachable!()
}

${lines.join("\n")}
`);
