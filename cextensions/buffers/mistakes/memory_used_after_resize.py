from memory_used_after_resize import Block

block = Block()
block.extend(b"sixteen bytes...")
block.extend(block)
