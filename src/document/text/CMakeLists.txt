find_library(stemmer_library stemmer REQUIRED)

owl_library(text
  SOURCES analyzer.cpp folding.cpp matcher.cpp search_syntax.cpp tokenizer.cpp
  PUBLIC owl_filter
  PRIVATE PkgConfig::icu ${stemmer_library})
