# Prints "user.o:provider.o" for each use of a module that one of the given Fortran files defines.
{ line = tolower($0); sub(/!.*/, "", line); gsub(/,/, " ", line); count = split(line, word) }
count == 2 && word[1] == "module" { provider[word[2]] = FILENAME }
word[1] == "use" { uses[FILENAME, word[2]] = 1 }
END {
  for (pair in uses) {
    split(pair, part, SUBSEP)
    if (part[2] in provider && provider[part[2]] != part[1])
      print build "/objects/" part[1] ".o:" build "/objects/" provider[part[2]] ".o"
  }
}
