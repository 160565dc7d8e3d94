// Paths inside Cextant are portable: absolute, with forward slashes, and with a Windows drive as
// the first folder ("/C:/src/spam.c"). The compiler and the guest see the user's files at these
// paths on every platform.

export function normalize(path: string): string {
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return `/${parts.join("/")}`;
}

export function join(folder: string, path: string): string {
  return normalize(path.startsWith("/") ? path : `${folder}/${path}`);
}

export function dirname(path: string): string {
  return join(path, "..");
}

export function basename(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The last dot and what follows it, or "". */
export function extname(path: string): string {
  return /(?<=[^/])\.[^./]*$/.exec(path)?.[0] ?? "";
}

export function contains(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder === "/" ? folder : `${folder}/`);
}

export function relative(folder: string, path: string): string {
  const from = folder.split("/").filter(Boolean);
  const to = path.split("/").filter(Boolean);
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return [...from.slice(shared).map(() => ".."), ...to.slice(shared)].join("/") || ".";
}

/** A Windows path in portable form; a relative path stays relative. */
export function fromWindows(path: string): string {
  const slashed = path.replaceAll("\\", "/").replace(/^\/\/(?=[^/])/, "/UNC/");
  return slashed.replace(/^[a-z]:/i, (drive) => `/${drive.toUpperCase()}`);
}

export function toWindows(path: string): string {
  const rooted = path.replace(/^\/([A-Z]:)\/?/, "$1/").replace(/^\/UNC\//, "//");
  return rooted.replaceAll("/", "\\");
}
