# Runs while installing, which is when the prefix is known and the binary can be asked for its flags.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}" ABSOLUTE)
set(etc "${prefix}/etc/owldb")
if(prefix STREQUAL "/usr")
  set(etc /etc/owldb)
endif()

# install_configuration(<file> <name>) keeps what an administrator may have edited.
function(install_configuration file name)
  if(EXISTS "$ENV{DESTDIR}${etc}/${name}")
    message(STATUS "Keeping: $ENV{DESTDIR}${etc}/${name}")
  else()
    file(INSTALL "${source}/${file}" DESTINATION "${etc}" RENAME ${name})
  endif()
endfunction()
install_configuration(config/system.json owldb.json)
install_configuration(schemas/any.json schema.json)

# install_text(<text> <path>) writes it below the prefix, with this installation's paths in it.
function(install_text text path)
  string(REPLACE "/usr/" "${prefix}/" text "${text}")
  string(REPLACE "/etc/owldb" "${etc}" text "${text}")
  set(file "$ENV{DESTDIR}${prefix}/${path}")
  message(STATUS "Installing: ${file}")
  file(WRITE "${file}" "${text}")
  file(CHMOD "${file}" PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
endfunction()

file(READ "${source}/config/owldb.service" unit)
install_text("${unit}" lib/systemd/system/owldb.service)

execute_process(COMMAND "${source}/scripts/manual" "${binary}" OUTPUT_VARIABLE manual
                COMMAND_ERROR_IS_FATAL ANY)
install_text("${manual}" share/man/man1/owldb.1)
execute_process(COMMAND gzip -9 --no-name --force "$ENV{DESTDIR}${prefix}/share/man/man1/owldb.1"
                COMMAND_ERROR_IS_FATAL ANY)

list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${prefix}/lib/systemd/system/owldb.service"
     "${prefix}/share/man/man1/owldb.1.gz")
