// LZHUF is shared with the mailbox, so it lives a layer below.
export { compressLzh, expandLzh } from "../../wire/lzh/lzh.js";
