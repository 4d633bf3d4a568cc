# owl_embed(<output> <file>...) writes a {name, text} initializer for each text file, named from the
# project's root. It runs as CMake configures, so that the linters find the output without a build.
function(owl_embed output)
  set(entries "")
  foreach(file IN LISTS ARGN)
    file(READ ${file} text)
    file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${file})
    string(APPEND entries "{\"${name}\", R\"owldb_asset(${text})owldb_asset\"},\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  file(WRITE ${output}.new "${entries}")
  file(COPY_FILE ${output}.new ${output} ONLY_IF_DIFFERENT)
endfunction()
