from new_reference_borrowed import half

half()
