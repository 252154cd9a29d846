// The texts of a drawn figure that are cut off or overlap.
(box) => {
  const frame = box.getBoundingClientRect();
  const texts = [...box.querySelectorAll("svg text:not(.hoverlayer *)")]
    .map((node) => ({ text: node.textContent, rect: node.getBoundingClientRect() }))
    .filter(({ text, rect }) => text.trim() && rect.width > 0);
  // A text's box is a little taller than its letters.
  const slack = 2;
  const faults = [];
  texts.forEach(({ text, rect }, index) => {
    const margins = [rect.left - frame.left, frame.right - rect.right, rect.top - frame.top, frame.bottom - rect.bottom];
    if (Math.min(...margins) < -slack) faults.push(`cut off: ${text}`);
    for (const other of texts.slice(index + 1)) {
      const across = Math.min(rect.right, other.rect.right) - Math.max(rect.left, other.rect.left);
      const down = Math.min(rect.bottom, other.rect.bottom) - Math.max(rect.top, other.rect.top);
      if (across > 0 && down > slack) faults.push(`overlap: ${text} / ${other.text}`);
    }
  });
  if (box.querySelector(".legend .scrollbar")?.getBoundingClientRect().height) faults.push("the legend scrolls");
  return faults;
}
