// People type a TIN with its dash or its label, and a name without its accents or with any apostrophe or none.
const plain = (text) => text.replace(/['`´‘’ʼ]/g, "").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/(?<=\d)\p{Pd}(?=\d)/gu, "");

function matcher(typed) {
  const words = plain(typed).replace(/\b(tin|npi)\W*(?=\d|$)/g, " ").split(/[\s,]+/);
  return (plainText) => words.every((word) => plainText.includes(word));
}
