// "cextant/vite/client": what importing a C or C++ file gives, for the `types` of a tsconfig.json.

declare module "*.c" {
  const extension: import("../index.js").Extension;
  export default extension;
}

declare module "*.cc" {
  const extension: import("../index.js").Extension;
  export default extension;
}

declare module "*.cpp" {
  const extension: import("../index.js").Extension;
  export default extension;
}

declare module "*.cxx" {
  const extension: import("../index.js").Extension;
  export default extension;
}
