import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["src/**", "tests/web/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**", "editors/**"], languageOptions: { globals: globals.node } },
];
