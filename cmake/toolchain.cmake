set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# A request makes hundreds of calls into shared libraries, and -fno-plt saves a jump on each.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG -fno-plt")
# -Og compiles much faster than -O1 under a sanitizer, and keeps assertions and stack traces.
set(CMAKE_CXX_FLAGS_SANITIZE "-Og -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS")

# Designated initializers leave out the members whose default fits.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                    -Wno-missing-field-initializers -Werror)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 reports an overlap in ordinary std::string concatenation (its bug 105329).
  add_compile_options(-Wno-restrict)
endif()

# Headers take most of the time, so the presets compile a folder's files together. One file's local
# variable would then seem to shadow another file's constant.
if(CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 24)
  add_compile_options(-Wno-shadow)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    add_compile_options(-Wshadow=local -Wno-subobject-linkage)
    # GCC would spend a tenth of its time on such large units collecting its own garbage.
    add_compile_options(--param=ggc-min-heapsize=524288)
  endif()
endif()

if(OWLDB_SANITIZE)
  # The vptr check opens a pipe, and so reports falsely in a process that is out of descriptors.
  add_compile_options(-fsanitize=${OWLDB_SANITIZE} -fno-sanitize=vptr -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${OWLDB_SANITIZE})
endif()
if(OWLDB_SANITIZE MATCHES thread)
  # ThreadSanitizer cannot follow a bare fence, and Asio's mutexes give the same ordering.
  add_compile_definitions(BOOST_ASIO_DISABLE_FENCED_BLOCK)
endif()

if(OWLDB_PROFILE STREQUAL "generate")
  add_compile_options(-fprofile-generate)
  add_link_options(-fprofile-generate)
elseif(OWLDB_PROFILE STREQUAL "use")
  # Threads race on the counters, and code that the training did not reach must stay fast.
  add_compile_options(-fprofile-use -fprofile-correction -fprofile-partial-training
                      -Wno-missing-profile -flto=auto)
  add_link_options(-flto=auto)
elseif(OWLDB_PROFILE)
  message(FATAL_ERROR "OWLDB_PROFILE is generate or use, not ${OWLDB_PROFILE}")
endif()

find_program(CCACHE ccache)
if(CCACHE)
  # Without these settings, ccache stores nothing that uses a precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    add_compile_options(-fpch-preprocess)
  else()
    add_compile_options("SHELL:-Xclang -fno-pch-timestamp")
  endif()
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
