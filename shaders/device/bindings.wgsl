#if needs_f64
enable wgpu_f64;
#endif
alias real = {{ real }};

#if has_params
@group(0) @binding(0) var<uniform> params: Params;
#endif

// A buffer holds whole components, one after the other. With a constant component, the choice of buffer folds away.
#for field in fields
    #for buffer in field.buffers
@group(0) @binding({{ buffer.binding }})
var<storage, {{ "read_write" if field.is_written else "read" }}> {{ field.name }}_{{ buffer.first }}: array<{{ field.element }}>;
    #endfor

    #macro slot(field, buffer)
        {%- set array = field.name ~ "_" ~ buffer.first -%}
        {%- if buffer.count == 1 -%}
            {{ array }}[u32(index) / {{ field.per_word }}u]
        {%- else -%}
            {{ array }}[u32(component - {{ buffer.first }}) * (arrayLength(&{{ array }}) / {{ buffer.count }}u) + u32(index) / {{ field.per_word }}u]
        {%- endif -%}
    {%- endmacro %}
fn load_{{ field.name }}(component: i32, index: i32) -> {{ field.element }} {
    #for buffer in field.buffers | reverse
    {% if not loop.last %}if component >= {{ buffer.first }} {% endif %}{
        #if field.per_word == 1
        return {{ slot(field, buffer) }};
        #else
        let bits = 32u / {{ field.per_word }}u;
        return ({{ slot(field, buffer) }} >> (u32(index) % {{ field.per_word }}u * bits)) & ((1u << bits) - 1u);
        #endif
    }
    #endfor
}

    #if field.is_written
fn store_{{ field.name }}(component: i32, index: i32, value: {{ field.element }}) {
        #for buffer in field.buffers | reverse
    {% if not loop.last %}if component >= {{ buffer.first }} {% endif %}{
        {{ slot(field, buffer) }} = value;
        return;
    }
        #endfor
}

    #endif
    #if field.is_vector
fn load_vector_{{ field.name }}(index: i32) -> vec3<real> {
    return vec3({% for c in range(3) %}real({{ "load_" ~ field.name ~ "(" ~ c ~ ", index)" if c < field.components else 0 }}), {% endfor %});
}

        #if field.is_written
fn store_vector_{{ field.name }}(index: i32, value: vec3<real>) {
            #for c in range(field.components)
    store_{{ field.name }}({{ c }}, index, {{ field.element }}(value[{{ c }}]));
            #endfor
}

        #endif
    #endif
#endfor
