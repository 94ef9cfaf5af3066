namespace headfield::solve {}
