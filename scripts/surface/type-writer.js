// Writes types as lines that each hold one promise, so that a type can grow by new lines alone.
// Only exported names appear: any other type of the package is spelt out where it is used.
import ts from "typescript";

/** @type {(symbol: ts.Symbol) => boolean} */
const isOptional = ({ flags }) => Boolean(flags & ts.SymbolFlags.Optional);

/** @type {(declaration: ts.Declaration, flags: ts.ModifierFlags) => boolean} */
const hasModifier = (declaration, flags) =>
  Boolean(ts.getCombinedModifierFlags(declaration) & flags);

/** @type {(declaration: ts.Declaration | undefined) => boolean} */
function isHidden(declaration) {
  if (!declaration) return false;
  const name = ts.getNameOfDeclaration(declaration);
  if (name && ts.isPrivateIdentifier(name)) return true;
  return hasModifier(declaration, ts.ModifierFlags.NonPublicAccessibilityModifier);
}

/** @type {(property: ts.Symbol) => boolean} */
const isReadonly = ({ flags, valueDeclaration }) =>
  (flags & ts.SymbolFlags.Accessor) === ts.SymbolFlags.GetAccessor ||
  Boolean(valueDeclaration && hasModifier(valueDeclaration, ts.ModifierFlags.Readonly));

/** @type {(symbol: ts.Symbol | undefined) => boolean} */
const isExternal = (symbol) =>
  Boolean(symbol?.declarations?.[0]?.getSourceFile().fileName.includes("/node_modules/"));

/** @type {(type: ts.Type) => readonly ts.Type[]} */
const membersOf = (type) => (type.isUnion() ? type.types : [type]);

export class TypeWriter {
  /** @type {string[]} */
  lines = [];
  #checker;
  #names;
  /** @type {Map<ts.Type, string>} The types being spelt out, in case one contains itself. */
  #open = new Map();

  /**
   * @param {ts.TypeChecker} checker
   * @param {Map<ts.Type, string>} names The exported types.
   */
  constructor(checker, names) {
    this.#checker = checker;
    this.#names = names;
  }

  /** @type {(name: string, type: ts.Type) => void} */
  value(name, type) {
    this.lines.push(`${name}: ${this.#write(name, type)}`);
  }

  /** @type {(name: string, type: ts.Type) => void} */
  definition(name, type) {
    if (type.isUnion()) {
      const members = this.#alternatives(name, type);
      this.lines.push(...members.map((member) => `${name} | ${member}`));
      return;
    }
    const parameters = type.isClassOrInterface() ? type.typeParameters : type.aliasTypeArguments;
    const shape =
      type.flags & ts.TypeFlags.Object ? this.#object(name, type) : this.#spell(name, type);
    this.lines.push(`${name}: ${this.#typeParameters(name, parameters)}${shape}`);
  }

  /** @type {(name: string, type: ts.Type) => void} */
  constructors(name, type) {
    for (const signature of type.getConstructSignatures()) {
      if (isHidden(signature.declaration)) continue;
      this.lines.push(`${name}.constructor: ${this.#signature(`${name}.constructor`, signature)}`);
    }
    const statics = type.getProperties().filter((one) => one.name !== "prototype");
    for (const one of statics) if (!isExternal(one)) this.#property(`${name}.static`, one);
  }

  /** @type {(path: string, type: ts.Type, optional?: boolean) => string} */
  #write(path, type, optional = false) {
    const name = this.#names.get(type);
    if (name) return name;
    if (type.isUnion() && this.#externalName(type)) return this.#spell(path, type);
    const members = this.#alternatives(path, type).filter(
      (one) => !optional || one !== "undefined",
    );
    const words = members.filter((member) => member.startsWith('"'));
    this.lines.push(...words.map((word) => `${path} | ${word}`));
    const others = members.filter((member) => !words.includes(member));
    return [...(words.length > 0 ? ['"…"'] : []), ...others].join(" | ");
  }

  /**
   * The compiler dissolves a union inside another, so the exported ones are found again.
   * @type {(path: string, type: ts.Type) => string[]}
   */
  #alternatives(path, type) {
    const all = membersOf(type);
    /** @type {[ts.Type, string][]} */
    const known = [[this.#checker.getBooleanType(), "boolean"], ...this.#names];
    const contained = known.filter(
      ([union, name]) => name !== path && membersOf(union).every((one) => all.includes(one)),
    );
    const named = contained.filter(
      ([inner]) =>
        !contained.some(
          ([outer]) =>
            outer !== inner && membersOf(inner).every((one) => membersOf(outer).includes(one)),
        ),
    );
    const rest = all.filter((one) => !named.some(([union]) => membersOf(union).includes(one)));
    const objects = rest.filter(
      (one) => one.flags & ts.TypeFlags.Object && one.symbol && !isExternal(one.symbol),
    );
    /** @type {(one: ts.Type) => string} */
    const pathOf = (one) =>
      objects.length > 1 && objects.includes(one) ? `${path}<${this.#tag(one)}>` : path;
    return [
      ...named.map(([, name]) => name),
      ...rest.map((one) => this.#spell(pathOf(one), one)),
    ].sort();
  }

  /**
   * Tells an object from the others in its union: by a fixed word, or else by what it must have.
   * @type {(type: ts.Type) => string}
   */
  #tag(type) {
    const required = type.getProperties().filter((one) => !isOptional(one));
    const word = required
      .map((one) => this.#checker.getTypeOfSymbol(one))
      .find((one) => one.isStringLiteral());
    return (
      word?.value ??
      (required
        .map(({ name }) => name)
        .sort()
        .join() ||
        "other")
    );
  }

  /** @type {(path: string, type: ts.Type) => string} */
  #spell(path, type) {
    const checker = this.#checker;
    const external = this.#externalName(type);
    if (type.isIntersection() && !external)
      return type.types
        .map((one) => this.#write(path, one))
        .sort()
        .join(" & ");
    if (!(type.flags & ts.TypeFlags.Object) && !external) {
      return checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
    }
    const reference = /** @type {ts.TypeReference} */ (type);
    const given =
      type.aliasTypeArguments ?? (reference.target ? checker.getTypeArguments(reference) : []);
    /** @type {() => string[]} */
    const writeGiven = () =>
      given.map((one, index) =>
        this.#write(given.length > 1 ? `${path}<${index + 1}>` : path, one),
      );
    if (checker.isTupleType(type)) {
      const { readonly, elementFlags } = /** @type {ts.TupleTypeReference} */ (type).target;
      /** @type {Record<number, string>} */
      const mark = { [ts.ElementFlags.Optional]: "?", [ts.ElementFlags.Rest]: "..." };
      const items = writeGiven().map((item, index) => item + (mark[elementFlags[index]] ?? ""));
      return `${readonly ? "readonly " : ""}[${items.join(", ")}]`;
    }
    if (checker.isArrayType(type)) {
      const item = this.#write(`${path}[]`, checker.getTypeArguments(reference)[0]);
      const prefix = type.symbol.name === "ReadonlyArray" ? "readonly " : "";
      return `${prefix}${item.includes(" ") ? `(${item})` : item}[]`;
    }
    const name = this.#names.get(reference.target) ?? external;
    if (name) return given.length > 0 ? `${name}<${writeGiven().join(", ")}>` : name;
    const outer = this.#open.get(type);
    return outer ? `(as ${outer})` : this.#object(path, type);
  }

  /**
   * `Pick` and its kind are another package's names for this package's fields, so they do not count.
   * @type {(type: ts.Type) => string | undefined}
   */
  #externalName(type) {
    const isMapped = /** @type {ts.ObjectType} */ (type).objectFlags & ts.ObjectFlags.Mapped;
    if (isMapped && !type.aliasTypeArguments?.[0].isTypeParameter()) return undefined;
    const isNamed = type.symbol?.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class);
    return [type.aliasSymbol, isNamed ? type.symbol : undefined].find(isExternal)?.name;
  }

  /** @type {(path: string, type: ts.Type) => string} */
  #object(path, type) {
    this.#open.set(type, path);
    const bases = type.isClass() ? this.#checker.getBaseTypes(type) : [];
    for (const base of bases) this.lines.push(`${path} extends ${this.#write(path, base)}`);
    const properties = type.getProperties().filter((one) => !(type.isClass() && isExternal(one)));
    for (const property of properties) this.#property(path, property);
    const indexes = this.#checker.getIndexInfosOfType(type);
    for (const { keyType, type: item, isReadonly } of indexes) {
      const at = `${path}[${this.#spell(path, keyType)}]`;
      this.lines.push(`${at}: ${this.#write(at, item)}${isReadonly ? " (read-only)" : ""}`);
    }
    const calls = type.getCallSignatures().map((signature) => this.#signature(path, signature));
    this.#open.delete(type);
    return [...new Set(calls)].join(" & ") || "{…}";
  }

  /** @type {(owner: string, property: ts.Symbol) => void} */
  #property(owner, property) {
    if (isHidden(property.valueDeclaration)) return;
    const name = this.#checker.symbolToString(property);
    const path = `${owner}${name.startsWith("[") ? "" : "."}${name}`;
    const optional = isOptional(property);
    const type = this.#write(path, this.#checker.getTypeOfSymbol(property), optional);
    this.lines.push(
      `${path}${optional ? "?" : ""}: ${type}${isReadonly(property) ? " (read-only)" : ""}`,
    );
  }

  /** @type {(path: string, signature: ts.Signature) => string} */
  #signature(path, signature) {
    // A callback's arguments are made by the package, which may add to them.
    const isCallback = signature.declaration?.kind === ts.SyntaxKind.FunctionType;
    const required = signature.parameters.flatMap((parameter, index) => {
      const declaration = /** @type {ts.ParameterDeclaration} */ (parameter.valueDeclaration);
      const at = `${path}(#${index + 1})`;
      const optional = this.#checker.isOptionalParameter(declaration);
      const type = this.#checker.getTypeOfSymbol(parameter);
      const text = this.#write(at, type, optional);
      if (!isCallback) this.#requirements(at, type);
      if (!optional) return `${declaration.dotDotDotToken ? "..." : ""}${text}`;
      this.lines.push(`${at}?: ${text}`);
      return [];
    });
    const result = this.#write(`${path}()`, signature.getReturnType());
    return `${this.#typeParameters(path, signature.typeParameters)}(${required.join(", ")}) => ${result}`;
  }

  /**
   * A caller makes these objects, so a new field that it has to give must change a line.
   * @type {(path: string, parameter: ts.Type) => void}
   */
  #requirements(path, parameter) {
    for (const type of membersOf(parameter)) {
      const isObject = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);
      if (!isObject || type.isClass() || this.#externalName(type)) continue;
      if (type.getProperties().length === 0) continue;
      const required = type.getProperties().filter((one) => !isOptional(one));
      const names = required.map(({ name }) => name).sort();
      this.lines.push(`${path} requires ${names.join(", ") || "no field"}`);
    }
  }

  /** @type {(path: string, parameters: readonly ts.Type[] | undefined) => string} */
  #typeParameters(path, parameters = []) {
    const written = parameters.map((parameter) => {
      const [limit, fallback] = [parameter.getConstraint(), parameter.getDefault()];
      return (
        parameter.symbol.name +
        (limit ? ` extends ${this.#write(path, limit)}` : "") +
        (fallback ? ` = ${this.#write(path, fallback)}` : "")
      );
    });
    return written.length > 0 ? `<${written.join(", ")}>` : "";
  }
}
